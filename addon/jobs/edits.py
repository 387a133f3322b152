"""Changes to existing clips. Objects that share a clip go on sharing it if they all need the same changes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from bpy.types import Object

from ..curves.keys import Curve
from ..report import Result
from ..scene.actions import ActionIndex
from ..scene.clips import Clip
from ..scene.targets import Target
from ..scene.writer import Writer
from .reporting import note


@dataclass(frozen=True)
class Edit:
    """New curves for one property of one target in one clip. See `Writer.put`."""

    target: Target
    result: Result
    clip: Clip
    name: str
    curves: Sequence[Curve | None]
    identity: Hashable
    """Equal for edits of one data path that are the same."""
    replaces: tuple[str, ...] = ()
    muted: bool | None = None


def note_copies(index: ActionIndex, edits: list[Edit]) -> None:
    """Tell the report which objects get an action of their own."""
    for clip, users, copied in _sharing(index, edits):
        for own in users.values() if copied else ():
            note_copy(own[0].result, clip)


def note_copy(result: Result, clip: Clip) -> None:
    """Tell the report that a target's object gets its own copy of a clip."""
    why = "is shared with objects that must not change with it" if clip.editable else "is linked"
    note(result, f"'{clip.name}' {why}, so '{result.object}' gets a copy of its own.")


def write_edits(index: ActionIndex, edits: list[Edit], writer: Writer) -> None:
    """Make the edits, as part of the writer's transaction."""
    sharing = list(_sharing(index, edits))
    # All copies are made first, while the originals are still untouched.
    clips = [writer.private_copy(clip, list(users)) if copied else clip for clip, users, copied in sharing]
    for clip, (original, users, _) in zip(clips, sharing, strict=True):
        own = next(iter(users.values()))
        if _range_matters(index, original, users) and (outgrowing := _outgrowing(own)):
            writer.keep_range(clip)
            note(
                outgrowing.result, f"'{original.name}' gets a manual frame range, so that its strips keep their length."
            )
        for edit in own:
            writer.put(clip, edit.target, edit.name, edit.curves, replaces=edit.replaces, muted=edit.muted)


def _range_matters(index: ActionIndex, clip: Clip, objects: Iterable[Object]) -> bool:
    """Whether a strip takes its length from where the clip's keys start and end."""
    strips = [use.holder for obj in objects for use in index.uses(obj) if use.clip == clip and use.kind == "STRIP"]
    return not clip.action.use_frame_range and any(strip.use_sync_length for strip in strips)


def _outgrowing(edits: list[Edit]) -> Edit | None:
    """An edit with keys beyond those of its action."""
    first, last = edits[0].clip.action.frame_range[:]
    keyed = ((edit, curve.times) for edit in edits for curve in edit.curves if curve)
    return next((edit for edit, times in keyed if times[0] < first - 0.01 or times[-1] > last + 0.01), None)


def _sharing(index: ActionIndex, edits: list[Edit]) -> Iterator[tuple[Clip, dict[Object, list[Edit]], bool]]:
    """Each clip's users, grouped by the changes that they need, and whether the group needs a copy of the clip."""
    by_clip: dict[Clip, dict[Object, list[Edit]]] = defaultdict(lambda: defaultdict(list))
    for edit in edits:
        by_clip[edit.clip][edit.target.object].append(edit)
    for clip, by_object in by_clip.items():
        groups: dict[Hashable, dict[Object, list[Edit]]] = defaultdict(dict)
        for obj, own in by_object.items():
            groups[frozenset((edit.target.path(edit.name), edit.identity) for edit in own)][obj] = own
        must_stay = not clip.editable or any(user not in by_object for user in index.users(clip))
        for number, users in enumerate(groups.values()):
            yield clip, users, must_stay or number > 0
