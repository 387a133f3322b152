"""Carry out changes. Objects that share a clip go on sharing it if they all need the same curves."""

import gc
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from bpy.types import Object

from ..curves.keys import Curve
from ..editing.memory import Memory
from ..editing.remembering import as_written
from ..editing.store import remembers, store
from ..editing.surroundings import Surroundings
from ..messages import Message
from ..scene.clips.actions import ActionIndex, namesakes
from ..scene.clips.clip import Clip, clip_of
from ..scene.objects.targets import Target
from ..scene.writing import auto_keying
from ..scene.writing.writer import Writer
from .changes import Change
from .requests import AtPlayhead, Edit

_Changes = Mapping[Target, Change]
_Users = dict[Object, list[tuple[Target, Edit]]]
_SAME_FRAME = 0.01


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """Writing leaves no cycles to collect, yet its many undo steps would have Python search all objects for some."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@without_garbage_collection()
def write(index: ActionIndex, changes: _Changes, writer: Writer) -> None:
    """Make the changes, as part of the writer's transaction."""
    sharing, edits = list(_sharing(index, changes)), list[tuple[Clip, Target, Edit]]()
    # All copies are made first, while the originals are still untouched.
    clips = [writer.private_copy(clip, list(users)) if copied else clip for clip, users, copied in sharing]
    for clip, (original, users, _) in zip(clips, sharing, strict=True):
        own = next(iter(users.values()))
        if clip != original:  # no use keeps the copy of an unassigned clip in the file
            in_use = any(original in index.clips(obj) for obj in users)
            clip.action.use_fake_user = bool(own) and (original.action.use_fake_user or not in_use)
        if _outgrowing(index, original, users):
            writer.keep_range(clip)
        edits += [(clip, target, edit) for target, edit in own]
    # Blender does a thousand of one thing several times faster than a thousand mixed.
    for target, change in changes.items():
        if active := [edit for edit in change.edits if edit.clip is None]:
            clip = writer.keying_clip(target)
            edits += [(clip, target, edit) for edit in active]
    for clip, target, edit in edits:
        if edit.replaces or edit.muted is not None or any(edit.curves):  # or else only the memory changes
            writer.put(clip, target, edit.name, edit.curves, replaces=edit.replaces, muted=edit.muted)
    for target, change in changes.items():
        _set(writer, target, change)
    surroundings = Surroundings(ActionIndex())  # last, as a span may follow keys that were written after it
    for clip, target, edit in edits:
        if edit.memory or (remembers(clip.action) and any(edit.curves)):
            for name in edit.replaces:
                store(clip, target.path(name), None, writer)
            remember(writer, surroundings, clip, target, edit.name, _memory_of(edit))


def remember(
    writer: Writer, surroundings: Surroundings, clip: Clip, target: Target, name: str, memory: Memory | None
) -> None:
    """Store a property's memory, with a note of what its spans follow."""
    if memory and any(span.follows_scene for span in memory.spans):
        memory = replace(memory, spans=[surroundings.noted(target, clip, span) for span in memory.spans])
    store(clip, target.path(name), memory, writer)


def side_effects(index: ActionIndex, changes: _Changes) -> Iterator[tuple[Target, str]]:
    """Notes on what writing will do to actions, beside their keys."""
    for clip, users, copied in _sharing(index, changes):
        for obj, own in users.items() if copied else ():
            if own:
                yield own[0][0], _copy_note(obj, clip)
            else:
                first = next(
                    each for each, change in changes.items() if any(edit.clip == clip for edit in change.edits)
                )
                yield first, Message("'{}' also uses '{}', and gets a copy of it as it was.", obj.name, clip.name)
        if target := _outgrowing(index, clip, users):
            yield target, Message("'{}' gets a manual frame range, so that its strips keep their length.", clip.name)
    for target, change in changes.items():
        active = clip_of(target.object.animation_data)
        is_keyed = change.keyed or any(edit.clip is None for edit in change.edits)
        if active and is_keyed and index.needs_copy(active, target):
            yield target, _copy_note(target.object, active)


def _memory_of(edit: Edit) -> Memory | None:
    if edit.memory is None or edit.memory.written:
        return edit.memory
    old = edit.rewrite.old.curves if edit.rewrite and None in edit.curves else edit.curves
    return as_written(edit.memory, [new or was for new, was in zip(edit.curves, old, strict=False)])


def _set(writer: Writer, target: Target, change: Change) -> None:
    request = change.request
    if change.new_mode:
        target.set_mode(change.new_mode, writer)
    for name, values in change.values.items():
        writer.set(target.owner, name, values)
    for owner, name, value in request.settings:
        writer.set(owner, name, value)
    if request.also:
        request.also(writer)
    is_breakdown = isinstance(request, AtPlayhead) and request.keying == "BREAKDOWN"
    for name, channel in change.keyed:
        writer.insert_key(target, name, channel, "BREAKDOWN" if is_breakdown else auto_keying.key_type())


def _copy_note(obj: Object, clip: Clip) -> str:
    if clip.editable:
        return Message(
            "'{}' is shared with objects that must not change with it, so '{}' gets a copy of its own.",
            clip.name,
            obj.name,
        )
    return Message("'{}' is linked, so '{}' gets a copy of its own.", clip.name, obj.name)


def _outgrowing(index: ActionIndex, clip: Clip, users: _Users) -> Target | None:
    """A target with new keys beyond those of a clip, if a strip takes its length from where those start and end."""
    strips = (use.holder for obj in users for use in index.uses(obj) if use.clip == clip and use.kind == "STRIP")
    if clip.action.use_frame_range or not any(strip.use_sync_length for strip in strips):
        return None
    first, last = clip.action.frame_range[:]
    keyed = ((target, curve.times) for target, edit in next(iter(users.values())) for curve in edit.curves if curve)
    beyond = (target for target, times in keyed if times[0] < first - _SAME_FRAME or times[-1] > last + _SAME_FRAME)
    return next(beyond, None)


def _sharing(index: ActionIndex, changes: _Changes) -> Iterator[tuple[Clip, _Users, bool]]:
    """Each clip's users, grouped by the edits that they need, and whether the group needs a copy of the clip."""
    by_clip: dict[Clip, _Users] = defaultdict(lambda: defaultdict(list))
    for target, change in changes.items():
        for edit in change.edits:
            if edit.clip:
                by_clip[edit.clip][target.object].append((target, edit))
    for clip, by_object in by_clip.items():
        groups = _groups(by_object) if len(by_object) > 1 else [by_object]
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


def _groups(by_object: _Users) -> list[_Users]:
    """Objects that can go on sharing a clip. The edits of the first of each group serve them all."""
    alike: dict[frozenset[Hashable], _Users] = defaultdict(dict)
    for obj, own in by_object.items():
        alike[_identity(own)][obj] = own
    groups: list[_Users] = []
    for identity, users in sorted(alike.items(), key=lambda entry: -len(entry[0])):
        # Edits of bones that these objects do not have make no difference to them.
        for group in (group for group in groups if next(iter(group)).pose):
            wider = next(iter(group.values()))
            if all(_identity(pair for pair in wider if namesakes(pair[0], [obj])) == identity for obj in users):
                group.update(users)
                break
        else:
            groups.append(users)
    return groups


def _noticed(edits: Iterable[tuple[Target, Edit]], user: Object) -> bool:
    """Whether another user of the clip would play any of these edits."""
    return any(not edit.unnoticed and namesakes(target, [user]) for target, edit in edits)


def _identity(edits: Iterable[tuple[Target, Edit]]) -> frozenset[Hashable]:
    def of_curve(curve: Curve | None) -> Hashable:
        return curve and tuple(array.tobytes() for array in (curve.times, curve.values, curve.left, curve.right))

    return frozenset((target.path(edit.name), edit.muted, *map(of_curve, edit.curves)) for target, edit in edits)
