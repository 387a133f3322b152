"""The one trial: play, write, play again and compare. If any target fails, take all back and go on without it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from types import GenericAlias
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from ..errors import Obstacle
from ..scene.objects.spaces import animated_in_scene, update
from ..scene.objects.targets import Target
from ..steps import Steps, at_once
from . import reporting, writing
from .changes import Change, Figures, Verdict

if TYPE_CHECKING:
    from .job import Job

Outcome = Figures | Obstacle
"""What was measured of a target that passes, or why it fails."""
Write = Callable[[list[Target]], Steps[None]]
"""Makes the changes for these targets, by `Job.apply` or with the job's writer. It may skip some."""

_Seen = TypeVar("_Seen")


class Check(ABC, Generic[_Seen]):
    """One thing that playback has to show: something that must stay as it is, or a motion that must play."""

    # The typing module would cache `Check[...]`, and so keep bpy in use until it crashes at exit, as 4.x does.
    __class_getitem__: Any = classmethod(GenericAlias)

    share = 0.0
    """Of the job, for each playing."""
    expected: _Seen | None = None
    """What to compare with. Unless it is set, it is what plays before anything is written."""

    def __init__(self, targets: Sequence[Target]) -> None:
        self.targets = targets
        """Those whose changes it judges."""

    @abstractmethod
    def play(self) -> Steps[_Seen]:
        """Play the scene as it now stands, and leave no trace."""

    @abstractmethod
    def judge(self, target: Target, expected: _Seen, played: _Seen) -> Figures:
        """The errors and notes for a target that passes. One that fails raises `Obstacle`."""

    def adjust(self, trial: "Trial", outcomes: Mapping[Target, Outcome]) -> Steps[bool]:
        """A chance to write more, such as closer keys, before these outcomes count. True has it played again."""
        return at_once(False)


class Trial:
    """Tools reach it through `Job.trial`. The checks are made in order, and the first that fails ends an attempt."""

    def __init__(self, job: "Job", write: Write, checks: Sequence[Check[Any]]) -> None:
        self._job, self._write, self._checks = job, write, checks
        self.written: list[Target] = []
        """The targets whose changes are in the file now."""
        self._undo = job.writer.savepoint()
        self._results = [(result, reporting.copied(result)) for result in job.results.values()]

    def run(self, targets: list[Target], *, keep: bool) -> Steps[dict[Target, Outcome]]:
        """The outcomes of the targets that `write` has not skipped. With `keep`, those that pass stay written."""
        for check in self._checks:
            if check.expected is None and _judged(check, targets):
                check.expected = yield from self._job.part(check.play(), check.share)
        failed: dict[Target, Outcome] = {}
        while targets and (keep or any(_judged(check, targets) for check in self._checks)):
            outcomes = yield from self._attempt(targets)
            failed |= {target: each for target, each in outcomes.items() if isinstance(each, Obstacle)}
            passed = [target for target in self._not_skipped(targets) if target not in failed]
            if passed != targets or not keep:
                self.take_back()
            if passed == targets:
                return outcomes | failed
            targets = passed  # which may have played right only with the others' changes
        return failed

    def write(self, targets: list[Target]) -> Steps[None]:
        """Make the changes for these targets."""
        self.written = targets
        return self._write(targets)

    def take_back(self) -> None:
        """Put the file and the report back to where the trial began. Skips stand."""
        self._undo()
        self.written = []
        for result, earlier in self._results:
            if result.status != "SKIPPED":
                vars(result).update(vars(reporting.copied(earlier)))
        self._job.reread()
        update(animated_in_scene())  # Blender takes even a change that was taken back as a cue to play the keys

    def _attempt(self, targets: list[Target]) -> Steps[dict[Target, Outcome]]:
        yield from self.write(targets)
        measured = dict.fromkeys(targets, Figures())
        for check in self._checks:
            outcomes = yield from self._outcomes(check, targets)
            if failed := {target: each for target, each in outcomes.items() if isinstance(each, Obstacle)}:
                return dict(failed)
            measured |= {
                target: measured[target] + each for target, each in outcomes.items() if isinstance(each, Figures)
            }
        return dict(measured)

    def _outcomes(self, check: Check[Any], targets: list[Target]) -> Steps[dict[Target, Outcome]]:
        while (judged := _judged(check, targets)) and self._not_skipped(targets) == targets:
            played = yield from self._job.part(check.play(), check.share)
            outcomes = {target: _outcome(check, target, played) for target in judged}
            if not (yield from check.adjust(self, outcomes)):
                return outcomes
        return {}

    def _not_skipped(self, targets: list[Target]) -> list[Target]:
        return [target for target in targets if self._job.results[target].status != "SKIPPED"]


def try_changes(
    job: "Job", changes: Mapping[Target, Change], checks: Sequence[Check[Any]]
) -> Steps[dict[Target, Outcome]]:
    """Put changes on trial before they are written for good."""

    def write(targets: list[Target]) -> Steps[None]:
        writing.write(job.index, {target: changes[target] for target in targets if target in changes}, job.writer)
        job.reread()
        yield 0.0

    if not any(check.targets for check in checks):
        return {}
    return (yield from Trial(job, write, checks).run(list(changes), keep=False))


def verdict_with(change: Change, outcome: Outcome) -> Verdict:
    """A change with what a trial has measured of it, or why it has failed."""
    return outcome if isinstance(outcome, Obstacle) else replace(change, figures=change.figures + outcome)


def _judged(check: Check[Any], targets: list[Target]) -> list[Target]:
    standing = set(targets)
    return [target for target in check.targets if target in standing]


def _outcome(check: Check[_Seen], target: Target, played: _Seen) -> Outcome:
    assert check.expected is not None
    try:
        return check.judge(target, check.expected, played)
    except Obstacle as obstacle:
        return obstacle
