"""The one report that every tool returns, and that the panel and the command line show."""

from collections import Counter
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from math import degrees
from typing import Any, Literal

from .messages import Message, joined

Status = Literal["DONE", "SKIPPED", "UNCHANGED"]


@dataclass
class Result:
    """What happened to one target. Keys are keyed times: a column in the Dope Sheet counts once."""

    object: str
    bone: str | None = None
    status: Status = "DONE"
    reason: str = ""
    """Why the target was skipped or needed no change."""
    can_force: bool = False
    """Whether `force=True` would have gone ahead."""
    keys_before: int = 0
    keys_after: int = 0
    error: float = 0.0
    """The worst measured angle between the intended and the written motion, in radians."""
    location_error: float = 0.0
    """The worst measured distance, in scene units."""
    notes: list[str] = field(default_factory=list)
    clips: list[str] = field(default_factory=list)
    """The names of the actions in which its curves changed."""
    left_clips: list[str] = field(default_factory=list)
    """The names of unassigned actions that may be its own, and were left alone."""
    has_side_effects: bool = False
    """It is done, but something else now plays differently, such as frames outside the range. The notes say what."""
    bake_first: list[tuple[str, str | None]] = field(default_factory=list)
    """For a skip that Bake Playback clears: the (object, bone) names of the targets to bake."""
    bake_frames: tuple[float, float] | None = None
    """The range to bake them over."""
    code: str = ""
    """For a skip, the kind of cause: short and stable, where `reason` is for people."""

    @property
    def target(self) -> str:
        """The target's name as people read it."""
        return _label(self.object, self.bone)

    def describe(self) -> str:
        """The outcome in one line, without the target's name."""
        if self.status != "DONE":
            return (
                Message("skipped: {}", self.reason)
                if self.status == "SKIPPED"
                else Message("unchanged: {}", self.reason)
            )
        if not self.keys_before and not self.keys_after:
            return "done"
        text = Message("{}, error {:.3f}°", _key_counts(self.keys_before, self.keys_after), degrees(self.error))
        return Message("{} and {:.4f} units", text, self.location_error) if self.location_error else text


@dataclass
class Finding:
    """One fault in a target's rotation keys."""

    kind: str
    object: str
    bone: str | None
    action: str
    frame: float
    """In the action's own time."""
    scene_frame: float
    """Where that frame plays in the scene, which differs inside an NLA strip."""
    message: str
    fix: Literal["AUTOMATIC", "ON_REQUEST", "NONE"] = "NONE"
    """Whether Repair fixes it unasked, only when handed this finding, or not at all."""
    fixed: bool = False

    @property
    def target(self) -> str:
        """The target's name as people read it."""
        return _label(self.object, self.bone)

    def __str__(self) -> str:
        message = Message("fixed: {}", self.message) if self.fixed else self.message
        return Message("{}, {}, frame {:g}: {}", self.target, self.action, self.frame, message)


@dataclass
class Report:
    """What a tool did, target by target."""

    tool: str
    results: list[Result] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    dry_run: bool = False
    bones_left_out: dict[str, list[str]] = field(default_factory=dict)
    """For each armature object among the targets, its animated bones that were not."""

    @property
    def done(self) -> list[Result]:
        """The targets that were changed, or in a dry run would be."""
        return [result for result in self.results if result.status == "DONE"]

    @property
    def skipped(self) -> list[Result]:
        """The targets that could not be done right, and were left untouched."""
        return [result for result in self.results if result.status == "SKIPPED"]

    @property
    def clips(self) -> list[str]:
        """The names of the actions that were changed, or in a dry run would be."""
        return sorted({name for result in self.done for name in result.clips})

    @property
    def left_clips(self) -> list[str]:
        """The names of the actions that were left alone because their owner is unclear."""
        return sorted({name for result in self.results for name in result.left_clips})

    @property
    def open_findings(self) -> list[Finding]:
        """The findings that are not fixed."""
        return [finding for finding in self.findings if not finding.fixed]

    @property
    def needs_attention(self) -> bool:
        """Whether the job falls short of an all-clear."""
        side_effects = any(result.has_side_effects for result in self.results)
        return bool(self.skipped or self.open_findings or self.bones_left_out or side_effects or self.left_clips)

    @property
    def keys_before(self) -> int:
        """Keyed times of the changed targets, before."""
        return sum(result.keys_before for result in self.done)

    @property
    def keys_after(self) -> int:
        """Keyed times of the changed targets, after."""
        return sum(result.keys_after for result in self.done)

    @property
    def error(self) -> float:
        """The worst angular error of any changed target, in radians."""
        return max((result.error for result in self.done), default=0.0)

    def summary(self, translated: Callable[[str], str] = str) -> str:
        """The whole report in one line, with its parts passed through `translated`."""
        return self._headline(translated, with_keys=True)

    def _headline(self, translated: Callable[[str], str], *, with_keys: bool) -> str:
        counts = Counter(result.status for result in self.results)
        parts = [_status_count(status, count) for status, count in sorted(counts.items())] or ["no targets"]
        if with_keys and (self.keys_before or self.keys_after):
            parts.append(
                Message("{}, worst error {:.3f}°", _key_counts(self.keys_before, self.keys_after), degrees(self.error))
            )
        if side_effects := sum(result.has_side_effects for result in self.results):
            parts.append(Message("{:,} with side effects", side_effects))
        if fixed := len(self.findings) - len(self.open_findings):
            parts.append(Message("{:,} fixed", fixed))
        if self.open_findings:
            parts.append(Message("{:,} found", len(self.open_findings)))
        if bones := sum(map(len, self.bones_left_out.values())):
            parts.append("1 animated bone left out" if bones == 1 else Message("{:,} animated bones left out", bones))
        title = Message("{} (dry run)", self.tool) if self.dry_run else self.tool
        return f"{translated(title)}: {translated(joined(', ', parts))}"

    def clip_lines(self) -> list[str]:
        """A line that names the actions that were changed, and one for those that were left alone, if there are any."""
        lines: list[str] = [Message("Actions changed: {}", _listed(self.clips))] if self.clips else []
        return [*lines, Message("Actions left alone: {}", _listed(self.left_clips))] if self.left_clips else lines

    def as_dict(self) -> dict[str, Any]:
        """The report as plain data, ready for JSON."""
        return {"summary": self.summary(), "clips": self.clips, "left_clips": self.left_clips, **asdict(self)}

    def in_full(self, translated: Callable[[str], str] = str) -> str:
        """The whole report, with each message passed through `translated`."""
        headline = self._headline(translated, with_keys=len(self.results) > 1)  # or the one target's line has them
        lines = [headline, *(f"  {translated(line)}" for line in self.clip_lines())]
        for result in sorted(self.results, key=lambda result: result.status != "SKIPPED"):
            if result.status != "UNCHANGED" or result.notes:
                lines.append(f"  {result.target}: {translated(result.describe())}")
                lines.extend(f"    {translated(note)}" for note in result.notes)
        lines.extend(f"  {translated(str(entry))}" for entry in (*self.findings, *self.notes))
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.in_full()


def _status_count(status: Status, count: int) -> str:
    return {
        "DONE": Message("{:,} done", count),
        "SKIPPED": Message("{:,} skipped", count),
        "UNCHANGED": Message("{:,} unchanged", count),
    }[status]


def _key_counts(before: int, after: int) -> str:
    return Message("1 key (was {:,})", before) if after == 1 else Message("{:,} keys (was {:,})", after, before)


def _listed(names: list[str], most: int = 12) -> str:
    shown = ", ".join(f"'{name}'" for name in names[:most])
    return Message("{} and {:,} more", shown, len(names) - most) if len(names) > most else shown


def _label(object_name: str, bone: str | None) -> str:
    return object_name if bone is None else f"{object_name} > {bone}"
