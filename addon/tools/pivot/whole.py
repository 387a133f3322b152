"""Apply a move to all existing animation."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats
from ...curves.channels import Channels, distinct
from ...errors import Obstacle
from ...jobs.animation import Animation
from ...jobs.edits import Edit, note_copies, write_edits
from ...jobs.keying import Precision, record_error, require_one_mode, require_undriven
from ...jobs.posing import require_unlocked
from ...jobs.reporting import note, out_of_tolerance, skipping
from ...jobs.spot_check import Change, Expected, write_proven
from ...rekey.refit import Refit, refit
from ...report import Result
from ...scene import fcurves, nla
from ...scene.clips import Clip, clip_of
from ...scene.playback import Playback, current_frame, scene_range, spread
from ...scene.targets import Part, Target
from ...scene.writer import Writer
from .job import Job
from .steady import SteadyChange
from .timed import TimedChange


@dataclass(eq=False)
class _Plan:
    """All that changes about one target."""

    target: Target
    result: Result
    reach: float
    """See `Keying`."""
    changes: dict[Part, Expected] = field(default_factory=dict)
    refits: dict[tuple[Part, Clip | None], Refit] = field(default_factory=dict)
    """The new curves of each part in each clip. Without a clip, they go into an action that is yet to be made."""
    values: dict[Part, Floats] = field(default_factory=dict)
    """The channels as they stand, which show wherever no curve sets them."""


def whole_animation(job: Job, writer: Writer) -> None:
    """Move every pose of every clip that the targets use, and the values that no curve sets."""
    animation = Animation(job.targets)
    with job.playback() as playback:
        plans = []
        for number, _, result in job.going_ahead():
            with skipping(result):
                plans.append(_plan(job, number, animation, playback))
        by_tolerance = defaultdict(list)
        for plan in plans:
            for (part, _), each in plan.refits.items():
                by_tolerance[job.precision.in_channels(part, plan.reach)].append(each)
        for tolerance, refits in by_tolerance.items():
            refit(refits, tolerance)
        for plan in plans:
            with skipping(plan.result):
                _record(plan, job.precision)
        note_copies(animation.index, _edits(plans))
        seen = np.append(scene_range(), nla.telling_times(target.object for target in job.targets))
        parts, frames = job.unconstrained_parts, (seen.min(), seen.max())
        changes = [Change(plan.target, plan.result, plan.changes, parts, frames) for plan in plans]
        write_proven(job.index, changes, lambda into: _write(plans, animation, into), job.precision, writer)


def _plan(job: Job, number: int, animation: Animation, playback: Playback) -> _Plan:
    plan = _Plan(target := job.targets[number], job.results[number], float(job.states[number].reach))
    target.require_editable()
    require_one_mode(job.index, target)
    job.require_playable(number)
    for part in job.parts:
        timed = job.follows_time[number] and part != "scale"
        change = TimedChange(job, number, part, playback) if timed else SteadyChange.of(job, number, part)
        if part == "location" and target.is_connected:
            times = spread(*scene_range(), 30)
            job.require_head_still(number, change(times, np.zeros((len(times), 3))))
        else:
            require_undriven(target, part)
            _add_part(plan, part, change, animation, job.precision)
    return plan


def _add_part(
    plan: _Plan, part: Part, change: SteadyChange | TimedChange, animation: Animation, precision: Precision
) -> None:
    target, form = plan.target, plan.target.form(part)
    present, sources = target.values(target.property_of(part)), _sources(animation, target, part)
    plan.changes[part] = change
    plan.values[part] = form.nearest(change(np.array([current_frame()]), form.poses(present)[None])[0], present)
    require_unlocked(target, part, plan.values[part], present, precision.tolerance(part))
    if isinstance(change, SteadyChange):
        for clip, channels in sources.items():
            plan.refits[part, clip] = change.refit_of(channels, animation.bounds(target.object, clip))
    elif sources or not change.keeps(present):
        active = clip_of(target.object.animation_data)
        if sources.keys() - {active}:  # other clips have no one time at which they meet the parent
            raise Obstacle("It has NLA strips, and its parent or the pivot moves. Use a fixed pivot and Follow Parent.")
        still = Channels(form, (None,) * len(present), present)
        plan.refits[part, active] = change.refit_of(next(iter(sources.values()), still))


def _sources(animation: Animation, target: Target, part: Part) -> dict[Clip, Channels]:
    """The animation of one part in each clip that has some."""
    name, form, sources = target.property_of(part), target.form(part), {}
    for clip in _clips_with_poses(animation, target.object):
        rest = animation.rest(target, clip, name, np.array(form.identity))
        if (channels := fcurves.read_channels(animation.index.fcurves(clip, target.path(name)), form, rest)).keyed:
            sources[clip] = channels
    return sources


def _clips_with_poses(animation: Animation, obj: Object) -> list[Clip]:
    """Clips that add to a layer below hold offsets instead, which ride on the moved poses."""
    layers = animation.layers(obj)
    bottom = next((use for use in layers if use.kind == "STRIP"), None)
    offsets = [use for use in layers if use is not bottom and nla.blend_type(use.holder) != "REPLACE"]
    uses = [use for use in animation.index.uses(obj) if use.kind != "CONSTRAINT" and use not in offsets]
    return list(dict.fromkeys(use.clip for use in uses))


def _record(plan: _Plan, precision: Precision) -> None:
    result = plan.result
    for (part, _), fitted in plan.refits.items():
        if fitted.obstacle:
            raise fitted.obstacle
        if (error := record_error(result, part, fitted.error, plan.reach)) > precision.tolerance(part):
            raise out_of_tolerance(error, fitted.worst_time, is_angle=part == "rotation")
        for text in fitted.notes:
            note(result, text)
    for clip in {clip for _, clip in plan.refits}:
        refits = [each for (_, own), each in plan.refits.items() if own == clip]
        result.keys_before += len(distinct(*(each.source.keyed_times for each in refits)))
        result.keys_after += len(distinct(*(curve.times for each in refits for curve in each.curves)))


def _edits(plans: list[_Plan]) -> list[Edit]:
    return [
        Edit(plan.target, plan.result, clip, plan.target.property_of(part), fitted.curves, identity=fitted)
        for plan in plans
        for (part, clip), fitted in plan.refits.items()
        if clip and plan.result.status == "DONE"
    ]


def _write(plans: list[_Plan], animation: Animation, writer: Writer) -> None:
    write_edits(animation.index, _edits(plans), writer)
    for plan in (plan for plan in plans if plan.result.status == "DONE"):
        target = plan.target
        for (part, clip), fitted in plan.refits.items():
            if clip is None:
                writer.put(writer.keying_clip(target.object), target, target.property_of(part), fitted.curves)
        for part, values in plan.values.items():
            writer.set(target.owner, target.property_of(part), values)
