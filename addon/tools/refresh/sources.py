"""Motions that follow something else in the scene are made again by their own tool. Hand edits stay."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import product

import numpy as np

from ...curves.channels import with_times
from ...curves.keys import Interpolation
from ...editing.fates import Fate
from ...editing.intervals import Interval
from ...editing.lookup import EditedKeys
from ...editing.pieces import require_in_limit
from ...editing.recipes import Recipe
from ...errors import NothingToDo, Obstacle
from ...jobs.changes import verdict_of
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...jobs.precision import Precision
from ...jobs.refreshing import UP_TO_DATE
from ...jobs.requests import OverFrames, Request
from ...jobs.writing import remember
from ...scene.clips import nla
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.targets import PARTS, Part, Target
from ...scene.timeline import spread
from ...steps import Steps
from ..aim import remake as aim
from ..bake import remake as bake
from ..bake_playback import remake as bake_playback
from ..gear import remake as gear
from ..pivot import remake as pivot
from ..roll import remake as roll
from .pinned import through_poses

_TOOLS = {
    "aim": aim.REMAKE,
    "bake": bake.REMAKE,
    "bake_playback": bake_playback.REMAKE,
    "gear": gear.REMAKE,
    "roll": roll.REMAKE,
    "rotate": pivot.REMAKE,
}
_RETIMED = (
    "Its baked keys have been retimed or reshaped since, so it is not baked again. They stretch with their poses."
)


@dataclass(frozen=True)
class Following:
    """One run of a tool on one target. Times are the scene's."""

    recipe: Recipe
    frames: tuple[float, float]
    precision: Precision
    is_edited: bool = False
    """Whether its poses have changed while it was up to date; or the travel that it follows by itself has."""
    is_retimed: bool = False
    is_outrun: bool = False
    """Whether what it follows has changed since it was made or moved."""
    is_stepped: bool = False

    @property
    def is_recorded(self) -> bool:
        """Whether its keys are the animator's, and are made again only on request."""
        return _TOOLS[self.recipe.tool].follows == "REQUEST"

    def is_due(self, *, sources: bool, retimed: bool) -> bool:
        """Keys that were moved whole or set to Constant are the animator's, and give way only to `retimed`."""
        if self.is_recorded or (sources and retimed):
            return sources
        return not self.is_stepped and (self.is_edited or (sources and (self.is_outrun or not self.is_retimed)))


def following(job: Job, target: Target, clips: list[Clip]) -> list[Following]:
    """The runs in a target's active action: other clips have no one time at which they meet the scene."""
    data = target.object.animation_data
    if (clip := clip_of(data)) not in clips:
        return []
    clock, runs = nla.keying_time(data), dict[tuple[str, float], Following]()
    for part in PARTS:
        if edited := job.memories.fitting(target, clip, target.property_of(part)):
            for intervals in _runs(edited.intervals):
                frames = float(clock.to_scene(intervals[0].first)), float(clock.to_scene(intervals[-1].last))
                key = str(intervals[0].tool), frames[0]
                runs[key] = _with_part(runs.get(key), part, frames, edited, intervals)
    return list(runs.values())


def follow_sources(job: Job, runs: Mapping[Target, list[Following]]) -> Steps[None]:
    """Have each tool make its runs again: what others follow comes first, and then the earliest."""
    calls: dict[tuple[int, tuple[float, float], str], dict[Target, Following]] = defaultdict(dict)
    ranks = _ranks(runs)
    # What is recorded together, such as an IK chain, has to be so again.
    last = max((ranks[each] for each, own in runs.items() if any(run.is_recorded for run in own)), default=0)
    for target, own in runs.items():
        for run in own:
            calls[last if run.is_recorded else ranks[target], run.frames, run.recipe.tool][target] = run
    for (_, frames, tool), members in sorted(calls.items()):
        job.reopen(members)
        for target in job.going_ahead(members):
            if isinstance(objection := verdict_of(_require_possible, members[target]), Obstacle | NothingToDo):
                job.record(target, objection)
        if going := [target for target in job.going_ahead(members) if not _is_the_animators(members[target])]:
            with job.reviewing(partial(_reviewed, job, members)):
                yield from _TOOLS[tool].key(job, {target: members[target].recipe for target in going}, frames)
            _note_surroundings(job, [each for each in going if job.results[each].status != "SKIPPED"], frames)


def _ranks(runs: Mapping[Target, list[Following]]) -> dict[Target, int]:
    """For each target, how many of the others it follows, however indirectly."""
    links, direct = Dependencies(), {}
    for target, own in runs.items():
        sources = [source for run in own for source in run.recipe.sources.values() if source]
        direct[target] = {*sources, *links.of(target, *sources)} & runs.keys()
    ranks = {}
    for target, followed in direct.items():
        found, new = set[Target](), followed
        while new:
            found |= new
            new = set[Target]().union(*(direct[each] for each in new)) - found
        ranks[target] = len(found - {target})
    return ranks


def _runs(intervals: list[Interval]) -> Iterator[list[Interval]]:
    run: list[Interval] = []
    for interval in intervals:
        if run and not (interval.span and interval.span.window[0] and interval.tool == run[0].tool):
            yield run
            run = []
        if interval.tool in _TOOLS:
            run.append(interval)
    if run:
        yield run


def _with_part(
    run: Following | None, part: Part, frames: tuple[float, float], edited: EditedKeys, intervals: list[Interval]
) -> Following:
    """A run, with what one more part of the transform says of it."""
    spans, fates = [each.span for each in intervals if each.span], {each.fate for each in intervals}
    recipe, manner = spans[0].recipe, spans[0].manner
    step = manner.step if manner.method == "EVERY_FRAME" else None
    run = run or Following(recipe, frames, Precision(step=step, linear=manner.linear))
    if part == "rotation":
        precision = replace(run.precision, angle=manner.tolerance)
    else:
        precision = replace(run.precision, distance=manner.tolerance)
    is_retimed, is_posed = any(span.retimed for span in spans), bool(fates & {Fate.EDITED, Fate.THINNED})
    is_outrun = any(
        edited.has_other_surroundings(each.was) for each in intervals if each.was and each.was.follows_scene
    )
    has_moved = not is_posed and any(each.fate in (Fate.SLID, Fate.MOVED) for each in edited.intervals)
    travels = edited.travel_edited and _TOOLS[recipe.tool].follows == "TRAVEL" and not has_moved
    is_edited = travels or ((is_posed or any(span.stale for span in spans)) and not is_retimed and not is_outrun)
    new = edited.keys.new
    kinds = new.interpolation[(new.times >= spans[0].first) & (new.times < spans[-1].last)]
    return replace(
        run,
        precision=precision,
        is_edited=run.is_edited or is_edited,
        is_retimed=run.is_retimed or is_retimed,
        is_outrun=run.is_outrun or (is_outrun and not has_moved),
        is_stepped=run.is_stepped
        or (np.nanmax(kinds) == Interpolation.CONSTANT and np.ptp(edited.poses.values, 0).any()),
    )


def _is_the_animators(run: Following) -> bool:
    return run.is_retimed and run.is_recorded


def _require_possible(run: Following) -> None:
    if _is_the_animators(run):
        raise NothingToDo("It is not baked again.", _RETIMED)
    require_in_limit(*run.frames)


def _note_surroundings(job: Job, targets: list[Target], frames: tuple[float, float]) -> None:
    """A run that has turned out to be right as it is, is no longer out of date."""
    surroundings, has_stored = job.memories.surroundings, False
    for target, part in product(targets, PARTS):
        data, name = target.object.animation_data, target.property_of(part)
        if not (clip := clip_of(data)) or not (edited := job.memories.fitting(target, clip, name)):
            continue
        first, last = sorted(map(nla.keying_time(data).to_action, frames))
        spans = [
            span._replace(surroundings=None, retimed=False)
            if first < (span.first + span.last) / 2 < last and surroundings.is_out_of_date(target, clip, span)
            else span
            for span in edited.memory.spans
        ]
        if spans != edited.memory.spans:
            remember(job.writer, surroundings, clip, target, name, replace(edited.memory, spans=spans))
            has_stored = True
    if has_stored:
        job.reread()


def _reviewed(job: Job, members: Mapping[Target, Following], target: Target, request: Request) -> Request:
    if not isinstance(request, OverFrames) or target not in members:
        return request
    clock, precision = nla.keying_time(target.object.animation_data), request.precision or members[target].precision
    played = {part: active_channels(job.index, target, part).without_modifiers() for part in request.motions}
    request = through_poses(job, target, replace(request, precision=precision, for_all_users=True), played)
    times = with_times(spread(*request.frames), request.knots)
    for part, motion in request.motions.items():
        errors = target.form(part).distance(
            motion(np.full(len(times), request.number), times), played[part].poses(clock.to_action(times))
        )
        if errors.max() > precision.tolerance(part) and not (precision.step and not members[target].is_edited):
            return request
    raise NothingToDo(UP_TO_DATE)
