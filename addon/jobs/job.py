"""The one pipeline: gather each target's request, fit, judge, spot-check, write and report."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from types import TracebackType
from typing import Any, Self, TypeVar, cast

from bpy.types import Action

from ..editing.lookup import MemoryLookup
from ..errors import Obstacle, RotationToolsError
from ..messages import Message
from ..playback.faults import Faults
from ..report import Report
from ..scene.busy import Watch, deleted_meanwhile, require_idle
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.clips.scratch import Scratch
from ..scene.objects.hierarchy import is_constrained
from ..scene.objects.inputs import Settings
from ..scene.objects.spaces import animated_in_scene, update
from ..scene.objects.targets import Target
from ..scene.writing.writer import Writer
from ..steps import Progress, Steps, every, scaled
from . import reporting, writing
from .animation import Animation
from .changes import Change, Figures, Verdict, changes_in, verdict_of
from .clip_keys import fit_clips
from .playhead_keys import judge_poses
from .precision import Precision, WorldDistance
from .range_keys import fit_ranges
from .refreshing import refreshed
from .requests import AtPlayhead, InClips, OverFrames, Request
from .spot_check import spot_check
from .superseding import superseding
from .trial import Check, Trial, Write
from .world_distance import held_to_distance

Describe = Callable[[Target], Request | Obstacle]
"""A tool's part. It raises or returns `Obstacle` to skip a target, or `NothingToDo`, and changes nothing."""
Review = Callable[[Target, Request], Request]
Settle = Callable[[Mapping[Target, Change]], dict[Target, Verdict]]
"""A last word on the changes that have passed, for what depends on which targets go ahead."""

_Kind = TypeVar("_Kind", bound=Request)
_Value = TypeVar("_Value")
_GATHERING, _FITTING = 0.1, 0.8
"""Rough shares of a stage. The rest is checking and writing."""
_STEP, _LEAST_SHARE = 0.01, 0.01
"""The caller gets its turn after so many seconds, or this share of the job. Smaller steps are run together."""


class Job:
    """One call of a tool.

    Most tools hand `run` a function that describes each target. Where targets depend on what has become of others, a
    tool enters the job, and calls `apply` for each stage. Where only playback can tell whether stages have come out
    right, it does them within a `trial`. An exception, or closing the steps, takes back all stages.
    """

    def __init__(
        self,
        tool: str,
        targets: Sequence[Target],
        precision: Precision = Precision(),  # noqa: B008 - it is frozen
        *,
        include: Collection[Action] = (),
        force: bool | None = None,
        dry_run: bool = False,
        progress: Progress = None,
        index: ActionIndex | None = None,
    ) -> None:
        """An `index` that was made since the file last changed saves going through a large action again."""
        require_idle()
        if progress is not None and not callable(progress):
            raise RotationToolsError(Message("The progress must be a function or None, not {!r}.", progress))
        self.targets, self.precision = list(targets), precision
        self._include = include
        self.force = force
        """Whether to go ahead where the result will differ. None for a tool that offers no such choice."""
        self.report = Report(tool, [target.result() for target in targets], dry_run=dry_run)
        self.results = dict(zip(targets, self.report.results, strict=True))
        self.animation = Animation(self.targets, self._include, index)
        """The clips as they are now, so it is replaced after every stage."""
        self.writer, self._scratch = Writer(index), Scratch()
        self.memories = MemoryLookup(self.index, self._scratch)
        self.faults = Faults()
        """Why playback may not be the real thing. Ask it about all that a motion is worked out from."""
        self._review: Review | None = None
        self._progress, self._done, self._wrote = progress, 0.0, False
        self._watch = Watch({target.object for target in self.targets})

    @property
    def index(self) -> ActionIndex:
        """The present index of actions."""
        return self.animation.index

    def going_ahead(self, targets: Iterable[Target] | None = None) -> list[Target]:
        """The targets that are neither skipped nor unchanged so far."""
        return [each for each in (self.targets if targets is None else targets) if self.results[each].status == "DONE"]

    def require_real_channels(self, target: Target) -> None:
        """Like `faults.require_none`, for a result that depends only on how a target moves relative to its parent."""
        self.faults.require_none([target if is_constrained(self.index, target) else Settings(target)])

    def reopen(self, targets: Iterable[Target]) -> None:
        """Let targets that one stage has left unchanged take part in the next."""
        for result in (self.results[target] for target in targets):
            if result.status == "UNCHANGED":
                result.status, result.reason = "DONE", ""

    def record(self, target: Target, verdict: Verdict) -> None:
        """Enter in the report what has been decided for a target. An obstacle keeps it out of all later stages."""
        result = self.results[target]
        reporting.record(result, target, verdict)
        result.can_force &= self.force is not None

    def all_or_none(self) -> None:
        """If any target is skipped, take back all stages. For stages that make no sense without the later ones."""
        if skipped := self.report.skipped:
            self.writer.roll_back()
            self.reread()
            update(animated_in_scene())
            reason = Message("It is left as it was, as '{}' is skipped.", skipped[0].target)
            for target in self.going_ahead():
                self.record(target, Obstacle(reason, code="OTHER_SKIPPED"))

    def run(self, describe: Describe, settle: Settle | None = None) -> Steps[Report]:
        """Do the whole job in one stage."""
        with self:
            yield from self.part(self._stage(self.targets, describe, settle, writes=not self.report.dry_run), 1.0)
        return self.report

    def apply(
        self, targets: Collection[Target], describe: Describe, share: float | None = None, *, on_trial: bool = False
    ) -> Steps[None]:
        """Do one stage. It is written even in a dry run, which takes all back at the end.

        Bones that are not the job's own targets are reported as part of their armature. With `on_trial` the caller's
        checks alone judge and measure the keys, in place of the fit's tolerance and the spot check.
        """
        share = len(targets) / len(self.targets) if share is None else share
        bones = {target: target.result() for target in targets if target not in self.results}
        self.results |= bones
        yield from self.part(self._stage(targets, describe, None, on_trial=on_trial), share)
        for bone in bones:
            reporting.fold(self.results[Target(bone.object)], self.results.pop(bone))

    def trial(self, targets: Iterable[Target], write: Write, checks: Sequence[Check[Any]]) -> Steps[list[Target]]:
        """Keep what `write` does for the targets that pass the checks, and return those. The others are skipped."""
        outcomes = yield from Trial(self, write, checks).run(self.going_ahead(targets), keep=True)
        for target, outcome in outcomes.items():
            if isinstance(outcome, Obstacle):
                self.record(target, outcome)
            elif self.results[target].status == "DONE":
                reporting.measured(self.results[target], outcome)
        return self.going_ahead(outcomes)

    def reread(self) -> None:
        """Take note of changes that have been made with the writer."""
        self._wrote = True
        self.writer.refresh()
        self.animation = Animation(self.targets, self._include)
        self.memories = MemoryLookup(self.index, self._scratch)
        self.faults = Faults()

    @contextmanager
    def reviewing(self, review: Review) -> Iterator[None]:
        """For a tool that runs another: meanwhile, it may amend or turn down each request."""
        self._review = review
        try:
            yield
        finally:
            self._review = None

    def part(self, steps: Steps[_Value], size: float) -> Steps[_Value]:
        """Steps that make up this share of the job. Between two of them, the caller hears of it and may do anything."""
        start, is_due = self._done, every(_STEP)
        with closing(steps):
            while True:
                try:
                    share = next(steps)
                except StopIteration as end:
                    self._advance(start + size)
                    return cast("_Value", end.value)
                if is_due() or start + size * share >= self._done + _LEAST_SHARE:
                    self._advance(start + size * share)
                    with self._watch.paused():
                        yield self._done

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        is_kept = False
        try:
            if kind is None:
                self._advance(1.0)  # the last chance to cancel
                is_kept = not self.report.dry_run
        finally:
            self._close(is_kept=is_kept)
        if isinstance(error, ReferenceError):
            raise deleted_meanwhile() from error

    def _close(self, *, is_kept: bool) -> None:
        with suppress(ReferenceError):
            self._scratch.close()
        with self.writer:
            if not is_kept:
                self.writer.roll_back()
        if self._wrote and not is_kept:
            update(animated_in_scene())  # Blender takes even a change that was taken back as a cue to play the keys

    def _advance(self, share: float) -> None:
        if (share := min(share, 1.0)) > self._done:
            self._done = share
            if self._progress:
                with self._watch.paused():
                    self._progress(share)

    def _stage(
        self,
        targets: Collection[Target],
        describe: Describe,
        settle: Settle | None,
        *,
        writes: bool = True,
        on_trial: bool = False,
    ) -> Steps[None]:
        requests = yield from scaled(self._gather(self.going_ahead(targets), describe), 0, _GATHERING)
        verdicts = yield from scaled(self._fit(requests, on_trial=on_trial), _GATHERING, _FITTING)
        if on_trial:
            verdicts |= {target: change.unmeasured() for target, change in changes_in(verdicts).items()}
        else:
            verdicts |= yield from scaled(spot_check(self, changes_in(verdicts)), _GATHERING + _FITTING, 0)
        if settle:
            verdicts |= settle(changes_in(verdicts))
        verdicts |= {target: superseding(self.memories, target, each) for target, each in changes_in(verdicts).items()}
        for target, verdict in verdicts.items():
            self.record(target, verdict)
        changes = changes_in(verdicts)
        for target, note in writing.side_effects(self.index, changes):
            reporting.note(self.results[target], note)
        if writes and not all(change.is_empty for change in changes.values()):
            self._write(changes)
            # New keys may have changed the pose that a remembered arc starts from.
            if stale := [target for target, change in changes.items() if change.leaves_stale]:
                yield from scaled(self._stage(stale, self._refreshed, None), 1, 0)

    def _gather(self, targets: Sequence[Target], describe: Describe) -> Steps[dict[Target, Request]]:
        requests = {}
        for number, target in enumerate(targets):
            answer = verdict_of(self._request, describe, target)
            if isinstance(answer, Request):
                requests[target] = answer
            else:
                self.record(target, answer)
            yield number / len(targets)
        return requests

    def _request(self, describe: Describe, target: Target) -> Request:
        if isinstance(request := describe(target), Obstacle):
            raise request
        if request.unconstrained and (not request.is_relative or is_constrained(self.index, target)):
            self.faults.require_none([target])
        return self._review(target, request) if self._review else request

    def _refreshed(self, target: Target) -> Request:
        clips = filter(None, [clip_of(target.object.animation_data)])
        answer = verdict_of(refreshed, self.animation, self.memories, target, clips)
        return answer if isinstance(answer, Request) else Request()

    def _fit(self, requests: Mapping[Target, Request], *, on_trial: bool) -> Steps[dict[Target, Verdict]]:
        def fit_within(world: WorldDistance | None) -> Steps[dict[Target, Verdict]]:
            return fit_clips(clips, self.animation, self.memories, world, force=bool(self.force))

        verdicts = judge_poses(_of_kind(requests, AtPlayhead), self.index)
        if ranges := _of_kind(requests, OverFrames):
            verdicts |= yield from fit_ranges(ranges, self.memories, self.precision, on_trial=on_trial)
        if clips := _of_kind(requests, InClips):
            world = self.precision.world
            verdicts |= yield from (held_to_distance(self, world, fit_within) if world else fit_within(None))
        return {
            target: verdicts.get(target) or Change(request, Figures(), expected={})
            for target, request in requests.items()
        }

    def _write(self, changes: Mapping[Target, Change]) -> None:
        self._wrote = True
        writing.write(self.index, changes, self.writer)
        for target, change in changes.items():
            if change.new_mode and change.edits:
                # A rotation that is not keyed yet stays, as the motion does.
                self.writer.may_move[target, target.rotation_property] = change.figures.error + self.precision.angle
        self.reread()


def _of_kind(requests: Mapping[Target, Request], kind: type[_Kind]) -> dict[Target, _Kind]:
    return {target: request for target, request in requests.items() if isinstance(request, kind)}
