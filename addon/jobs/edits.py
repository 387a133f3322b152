"""Changes to existing clips. Objects that share a clip go on sharing it if they all need the same changes."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from bpy.types import Object

from ..curves.keys import Curve
from ..report import Result
from ..scene.actions import ActionIndex, namesakes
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
    unnoticed: bool = False
    """The clip's other users are in modes that do not play this property."""


def note_copies(index: ActionIndex, edits: list[Edit]) -> None:
    """Tell the report which clips change, and which objects get an action of their own."""
    for edit in edits:
        if edit.clip.name not in edit.result.clips:
            edit.result.clips.append(edit.clip.name)
    for clip, users, copied in _sharing(index, edits):
        for obj, own in users.items() if copied else ():
            if own:
                note_copy(own[0].result, clip)
            else:
                result = next(edit.result for edit in edits if edit.clip == clip)
                note(result, f"'{obj.name}' also uses '{clip.name}', and gets a copy of it as it was.")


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
        if clip != original:  # no use keeps the copy of an unassigned clip in the file
            in_use = any(original in index.clips(obj) for obj in users)
            clip.action.use_fake_user = bool(own) and (original.action.use_fake_user or not in_use)
        if own and _range_matters(index, original, users) and (outgrowing := _outgrowing(own)):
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
        groups = _groups(by_object)
        # The clip and its name stay with the rig that it is for, rather than with a skin that holds it by accident.
        groups.sort(key=lambda users: index.is_stray(next(iter(users)), clip))
        leader, own = next(iter(groups[0].items()))
        disturbed = [user for user in index.users(clip) if user not in by_object and _noticed(own, user)]
        step_aside = not index.is_stray(leader, clip) and all(
            index.is_stray(user, clip) and not (user.library or user.override_library) for user in disturbed
        )
        must_stay = not clip.editable or (bool(disturbed) and not step_aside)
        if disturbed and not must_stay:
            groups.append({user: [] for user in disturbed})
        for number, users in enumerate(groups):
            yield clip, users, must_stay or number > 0


def _groups(by_object: dict[Object, list[Edit]]) -> list[dict[Object, list[Edit]]]:
    """Objects that can go on sharing a clip. The edits of the first of each group serve them all."""
    alike: dict[frozenset[Hashable], dict[Object, list[Edit]]] = defaultdict(dict)
    for obj, own in by_object.items():
        alike[_signature(own)][obj] = own
    groups: list[dict[Object, list[Edit]]] = []
    for signature, users in sorted(alike.items(), key=lambda entry: -len(entry[0])):
        # Edits of bones that these objects do not have make no difference to them.
        for group in (group for group in groups if next(iter(group)).pose):
            wider = next(iter(group.values()))
            if all(_signature([edit for edit in wider if namesakes(edit.target, [obj])]) == signature for obj in users):
                group.update(users)
                break
        else:
            groups.append(users)
    return groups


def _signature(edits: list[Edit]) -> frozenset[Hashable]:
    return frozenset((edit.target.path(edit.name), edit.identity) for edit in edits)


def _noticed(edits: list[Edit], user: Object) -> bool:
    """Whether another user of the clip would play any of these edits."""
    return any(not edit.unnoticed and namesakes(edit.target, [user]) for edit in edits)
