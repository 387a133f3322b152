"""The one writer: puts curves into actions, without touching what other objects play."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, FCurve, Object

from ...curves.keys import Curve
from ..busy import exists
from ..clips import fcurves
from ..clips.actions import ActionIndex
from ..clips.clip import Clip, clip_of, new_clip
from ..clips.nla import outside_tweak_mode, scene_time
from ..objects.spaces import animated_in_scene, update
from ..objects.targets import Target, with_bones
from ..timeline import current_frame
from . import auto_keying
from .transaction import Transaction

_DENSE = 500
"""Setting the selection costs more than all else about a key, so longer curves are left with all keys selected."""


class Writer(Transaction):
    """A transaction that can also write keys."""

    def __init__(self, index: ActionIndex | None = None) -> None:
        super().__init__()
        self._index = index or ActionIndex()
        self._own_clips: set[Clip] = set()
        self._touched: dict[ID, None] = {}
        self._new_clips: set[Clip] = set()
        self.may_move: dict[tuple[Target, str], float] = {}
        """How far new keys may move each written property from the pose that shows. All others keep theirs."""

    def __exit__(self, *details: Any) -> None:
        super().__exit__(*details)
        self.refresh()
        if self.may_move:
            update(with_bones({target.object for target, _ in self.may_move}), self.may_move)

    def savepoint(self) -> Callable[[], None]:
        """A function that takes back the changes from now on, and leaves the earlier ones."""
        undo, may_move, touched = super().savepoint(), dict(self.may_move), dict(self._touched)

        def take_back() -> None:
            undo()
            self.refresh()
            self.may_move, self._touched = dict(may_move), dict(touched)

        return take_back

    def roll_back(self) -> None:
        """Take back every change so far."""
        self.may_move.clear()
        super().roll_back()

    def refresh(self) -> None:
        """Tell Blender what has changed: bulk writes go unnoticed. Later writes find the curves as they are now."""
        self._index = ActionIndex()
        self._new_clips.clear()
        for block in filter(exists, self._touched):  # an action may have been made and then taken back
            block.update_tag()

    def keying_clip(self, target: Target) -> Clip:
        """The clip that a target's new keys go into: made if there is none, copied if it is shared or linked."""
        obj = target.object
        if (clip := clip_of(obj.animation_data)) is None:
            return self._new_clip(obj)
        if clip not in self._own_clips and self._index.needs_copy(clip, target):
            self._own_clips.add(clip := self.private_copy(clip, [obj]))
        return clip

    def private_copy(self, clip: Clip, objects: Sequence[Object]) -> Clip:
        """Give these objects a copy of a clip, wherever they use it."""
        copy = clip.copy()
        self.on_undo(lambda: bpy.data.actions.remove(copy.action))
        for obj in objects:
            holders = [use.holder for use in self._index.uses(obj) if use.clip == clip]
            self.on_undo(_assigning(obj, holders, clip))
            _assigning(obj, holders, copy)()
        return copy

    def put(
        self,
        clip: Clip,
        target: Target,
        name: str,
        curves: Sequence[Curve | None],
        *,
        replaces: Sequence[str] = (),
        muted: bool | None = None,
    ) -> None:
        """Write the curves of one property; None leaves the keys of a channel as they are.

        The curves of the properties in `replaces` are deleted, and pass on their group and their look.
        """
        self._touched.update({clip.action: None, target.object: None})
        if clip not in self._new_clips:  # which has no other keys to be played again
            self.may_move[target, name] = np.inf
        path = target.path(name)
        existing = self._index.fcurves(clip, path)
        replaced = [
            each for old in replaces if old != name for each in self._index.fcurves(clip, target.path(old)).values()
        ]
        like = next(iter(replaced or existing.values()), None)
        selected = None
        if max((len(curve) for curve in curves if curve), default=0) <= _DENSE:
            selected = fcurves.selected_times(like) if like else np.empty(0)
        for channel, curve in enumerate(curves):
            fcurve = existing.get(channel)
            if curve is not None:
                if fcurve is None or fcurve.sampled_points:
                    fcurve = self._new_fcurve(clip, target, path, channel, like, fcurve)
                else:
                    self.on_undo(fcurves.restoring(fcurve, with_selection=selected is not None), clip.action)
                fcurves.write(fcurve, curve, selected)
            if fcurve is not None and muted is not None and fcurve.mute != muted:
                self.set(fcurve, "mute", muted)
        for fcurve in replaced:
            if muted or not fcurve.mute:  # a muted curve's keys live nowhere else
                self._delete(clip, fcurve)

    def insert_key(self, target: Target, name: str, channel: int, key_type: str) -> None:
        """Key a property's present values at the playhead, as Blender's own keying does, through the NLA too."""
        clip, path = self.keying_clip(target), target.path(name)
        before = self._index.fcurves(clip, path)
        for fcurve in before.values():
            self.on_undo(fcurves.restoring(fcurve), clip.action)
            fcurves.fix_old_handles(fcurve)

        def remove_new() -> None:
            for number, fcurve in clip.by_path().get(path, {}).items():
                if number not in before:
                    clip.remove(fcurve)

        self.on_undo(remove_new, clip.action)
        owner: Any = target.owner
        frame, options = scene_time().to_action(current_frame()), auto_keying.insert_options()
        owner.keyframe_insert(
            name, index=channel, frame=frame, group=_default_group(target), options=options, keytype=key_type
        )

    def keep_range(self, clip: Clip) -> None:
        """Fix an action's frame range where it is, before keys are added beyond it."""
        first, last = clip.action.frame_range[:]
        for name, value in (("use_frame_range", True), ("frame_end", last), ("frame_start", first)):
            self.set(clip.action, name, value)

    def _delete(self, clip: Clip, fcurve: FCurve) -> None:
        self.set(fcurve, "mute", True)  # so that a trial plays without it
        self.on_success(lambda: clip.remove(fcurve))

    def _new_fcurve(
        self, clip: Clip, target: Target, path: str, channel: int, like: FCurve | None, sampled: FCurve | None
    ) -> FCurve:
        if sampled is not None:
            # Samples cannot be written back, so that curve steps aside until the end.
            self.set(sampled, "data_path", f"{path}_replaced")
            self._delete(clip, sampled)
        fcurve = clip.add(path, channel, _default_group(target) if like is None else getattr(like.group, "name", None))
        self.on_undo(lambda: clip.remove(fcurve), clip.action)
        fcurve.color_mode = "AUTO_RGB" if not path.endswith(("quaternion", "axis_angle")) else "AUTO_YRGB"
        if like is not None:
            for name in ("lock", "hide", "select", "auto_smoothing"):
                setattr(fcurve, name, getattr(like, name))
        return fcurve

    def _new_clip(self, obj: Object) -> Clip:
        if obj.animation_data is None:
            obj.animation_data_create()
            self.on_undo(obj.animation_data_clear, obj)
        data: Any = obj.animation_data
        action = bpy.data.actions.new(f"{obj.name}Action")
        before = data.action  # an action without a slot, which plays nothing
        self.on_undo(lambda: bpy.data.actions.remove(action))
        self.on_undo(lambda: setattr(data, "action", before), obj)
        clip = new_clip(action, obj.name)
        clip.assign_to(data)
        self._new_clips.add(clip)
        return clip


def _default_group(target: Target) -> str:
    return target.bone.name if target.bone else "Object Transforms"


def _assigning(obj: Object, holders: Sequence[Any], clip: Clip) -> Callable[[], None]:
    def assign() -> None:
        with outside_tweak_mode(obj.animation_data):
            for holder in holders:
                clip.assign_to(holder)

    return assign


@contextmanager
def trying_out(write: Callable[[Writer], None]) -> Iterator[None]:
    """Make changes for the length of the block, then take them back."""
    with Writer() as writer:
        write(writer)
        yield
        writer.roll_back()
    # Blender takes even a change that was taken back as a cue to play the keys again.
    update(animated_in_scene())
