"""The one pipeline: gather each target's request, fit, judge, spot-check, write and report."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from copy import deepcopy
from types import TracebackType
from typing import Self, TypeVar

from bpy.types import Action

from ..editing.lookup import MemoryLookup
from ..editing.refreshing import refreshed
from ..errors import Obstacle
from ..messages import Message
from ..report import Report
from ..scene.busy import require_idle
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.clips.scratch import Scratch
from ..scene.objects.spaces import animated_in_scene, update
from ..scene.objects.targets import Target
from ..scene.writing.writer import Writer
from ..steps import Progress, Steps, scaled, watched
from . import reporting, writing
from .animation import Animation
from .changes import Change, Figures, Verdict, verdict_of
from .clip_keys import fit_clips
from .playhead_keys import judge_poses
from .precision import Precision
from .range_keys import fit_ranges
from .requests import AtPlayhead, InClips, OverFrames, Request
from .spot_check import spot_check

Describe = Callable[[Target], Request | Obstacle]
"""A tool's part. It raises or returns `Obstacle` to skip a target, or `NothingToDo`, and changes nothing."""
Settle = Callable[[Mapping[Target, Change]], dict[Target, Verdict]]
"""A last word on the changes that have passed, for what depends on which targets go ahead."""

_Kind = TypeVar("_Kind", bound=Request)
_Value = TypeVar("_Value")
_GATHERING, _FITTING, _CHECKING = 0.1, 0.75, 0.1
"""Rough shares of a stage. The rest is writing."""


class Job:
    """One call of a tool.

    Most tools hand `run` a function that describes each target. Where targets depend on what has become of others, a
    tool enters the job, and calls `apply` for each stage. An exception, or closing the steps, takes back all stages.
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
    ) -> None:
        require_idle()
        self.targets, self.precision = list(targets), precision
        self._include = include
        self.force = force
        """Whether to go ahead where the result will differ. None for a tool that offers no such choice."""
        self.report = Report(tool, [target.result() for target in targets], dry_run=dry_run)
        self.results = dict(zip(targets, self.report.results, strict=True))
        self.animation = Animation(self.targets, self._include)
        """The clips as they are now, so it is replaced after every stage."""
        self.writer, self._scratch = Writer(), Scratch()
        self.memories = MemoryLookup(self.index, self._scratch)
        self.review: Callable[[Target, Request], Request] = lambda _, request: request
        """Lets a tool that runs another amend or turn down its requests."""
        self._progress, self._done, self._wrote = progress, 0.0, False

    @property
    def index(self) -> ActionIndex:
        """The present index of actions."""
        return self.animation.index

    def going_ahead(self, targets: Iterable[Target] | None = None) -> list[Target]:
        """The targets that are neither skipped nor unchanged so far."""
        return [each for each in (self.targets if targets is None else targets) if self.results[each].status == "DONE"]

    def reopen(self, targets: Iterable[Target]) -> None:
        """Let targets that one stage has left unchanged take part in the next."""
        for result in (self.results[target] for target in targets):
            if result.status == "UNCHANGED":
                result.status, result.reason = "DONE", ""

    def all_or_none(self) -> None:
        """If any target is skipped, take back all stages. For stages that make no sense without the later ones."""
        if skipped := self.report.skipped:
            self.writer.roll_back()
            self.reread()
            update(animated_in_scene())
            for target in self.going_ahead():
                self._record(
                    target,
                    Obstacle(
                        Message("It is left as it was, as '{}' is skipped.", skipped[0].target), code="OTHER_SKIPPED"
                    ),
                )

    def run(self, describe: Describe, settle: Settle | None = None) -> Steps[Report]:
        """Do the whole job in one stage."""
        with self:
            yield from self.part(self._stage(self.targets, describe, settle, writes=not self.report.dry_run), 1.0)
        return self.report

    def apply(self, targets: Collection[Target], describe: Describe, share: float | None = None) -> Steps[None]:
        """Do one stage. It is written even in a dry run, which takes all back at the end."""
        share = len(targets) / len(self.targets) if share is None else share
        return self.part(self._stage(targets, describe, None, writes=True), share)

    def reread(self) -> None:
        """Take note of changes that have been made with the writer."""
        self._wrote = True
        self.writer.refresh()
        self.animation = Animation(self.targets, self._include)
        self.memories = MemoryLookup(self.index, self._scratch)

    def checkpoint(self) -> Callable[[], None]:
        """A function that takes back the stages from now on, with what they have entered in the report."""
        undo, slack, results = self.writer.savepoint(), dict(self.writer.slack), deepcopy(self.report.results)

        def take_back() -> None:
            undo()
            self.writer.slack = slack
            for result, earlier in zip(self.report.results, results, strict=True):
                vars(result).update(vars(earlier))
            self.reread()

        return take_back

    def part(self, steps: Steps[_Value], size: float) -> Steps[_Value]:
        """Steps that make up this share of the job, with the caller told of their progress."""
        value = yield from watched(scaled(steps, start := self._done, size), self._advance)
        self._advance(start + size)
        return value

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self._scratch.close()
        if self.report.dry_run:
            self.writer.roll_back()
        self.writer.__exit__(kind, error, trace)
        if self._wrote and (kind or self.report.dry_run):
            update(animated_in_scene())  # Blender takes even a change that was taken back as a cue to play the keys
        if kind is None and self._done < 1:
            self._advance(1.0)

    def _advance(self, share: float) -> float:
        if (share := min(share, 1.0)) > self._done:
            self._done = share
            if self._progress:
                self._progress(share)
        return self._done

    def _stage(
        self, targets: Collection[Target], describe: Describe, settle: Settle | None, *, writes: bool
    ) -> Steps[None]:
        requests: dict[Target, Request] = {}
        for number, target in enumerate(self.going_ahead(targets)):
            answer = verdict_of(describe, target)
            if isinstance(answer, Request):
                answer = verdict_of(self.review, target, answer)
            if isinstance(answer, Request):
                requests[target] = answer
            else:
                self._record(target, answer)
            yield _GATHERING * number / len(targets)
        verdicts = yield from scaled(self._fit(requests), _GATHERING, _FITTING)
        checking = spot_check(self.animation, _changes(verdicts), self.precision, force=bool(self.force))
        verdicts |= yield from scaled(checking, _GATHERING + _FITTING, _CHECKING)
        if settle:
            verdicts |= settle(_changes(verdicts))
        for target, outcome in verdicts.items():
            self._record(target, outcome)
        changes = _changes(verdicts)
        for target, note in writing.side_effects(self.index, changes):
            reporting.note(self.results[target], note)
        if writes and not all(change.is_empty for change in changes.values()):
            self._write(changes)
            # New keys may have changed the pose that a remembered arc starts from.
            if stale := [target for target, change in changes.items() if change.leaves_stale]:
                yield from scaled(self._stage(stale, self._refreshed, None, writes=True), 1, 0)

    def _refreshed(self, target: Target) -> Request:
        clips = filter(None, [clip_of(target.object.animation_data)])
        answer = verdict_of(refreshed, self.animation, self.memories, target, clips)
        return answer if isinstance(answer, Request) else Request()

    def _fit(self, requests: Mapping[Target, Request]) -> Steps[dict[Target, Verdict]]:
        def of_kind(kind: type[_Kind]) -> dict[Target, _Kind]:
            return {target: request for target, request in requests.items() if isinstance(request, kind)}

        verdicts = judge_poses(of_kind(AtPlayhead), self.index)
        if ranges := of_kind(OverFrames):
            verdicts |= yield from fit_ranges(ranges, self.memories, self.precision)
        if clips := of_kind(InClips):
            verdicts |= yield from fit_clips(
                clips, self.animation, self.memories, self.precision.world, force=bool(self.force)
            )
        return {
            target: verdicts.get(target) or Change(request, Figures(), expected={})
            for target, request in requests.items()
        }

    def _record(self, target: Target, verdict: Verdict) -> None:
        result = self.results[target]
        reporting.record(result, target, verdict)
        result.can_force &= self.force is not None

    def _write(self, changes: Mapping[Target, Change]) -> None:
        self._wrote = True
        writing.write(self.index, changes, self.writer)
        for target, change in changes.items():
            if change.new_mode and change.edits:
                # A rotation that is not keyed yet stays, as the motion does.
                self.writer.slack[target, target.rotation_property] = change.figures.error + self.precision.angle
        self.reread()


def _changes(verdicts: Mapping[Target, Verdict]) -> dict[Target, Change]:
    return {target: verdict for target, verdict in verdicts.items() if isinstance(verdict, Change)}
