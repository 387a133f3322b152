"""Play a clip that is stashed or unassigned, as the artist would by making it the active action."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from bpy.types import Object

from ..scene.clips.clip import SLOTTED, Clip
from ..scene.clips.nla import outside_tweak_mode
from ..scene.clips.unkeyed import Shown, keyed_properties
from ..scene.objects.spaces import update
from ..scene.objects.targets import with_bones
from ..scene.writing.transaction import Transaction

_ALONE = {"use_nla": False, "action_influence": 1.0, "action_blend_type": "REPLACE"}


@contextmanager
def playing_alone(clips: Mapping[Object, Clip]) -> Iterator[None]:
    """Meanwhile, have each object play one clip and nothing else. Leave the playing to a `Playback`."""
    shown = Shown(keyed_properties(clips))
    with ExitStack() as restore:
        restore.callback(_show, list(clips), shown)
        for obj, clip in clips.items():
            restore.enter_context(outside_tweak_mode(obj.animation_data))
            restore.callback((trial := Transaction()).roll_back)
            _assign(obj, clip, trial)
        yield


def _assign(obj: Any, clip: Clip, trial: Transaction) -> None:
    if obj.animation_data is None:
        obj.animation_data_create()
        trial.on_undo(obj.animation_data_clear, obj)
    data = obj.animation_data
    if SLOTTED:
        slot, name = data.action_slot, data.last_slot_identifier
        trial.on_undo(lambda: setattr(data, "last_slot_identifier", name), obj)
        if data.action:
            trial.on_undo(lambda: setattr(data, "action_slot", slot), obj)
    trial.set(data, "action", clip.action)
    clip.assign_to(data)
    for setting, value in _ALONE.items():
        trial.set(data, setting, value)


def _show(objects: list[Object], shown: Shown) -> None:
    shown.put_back()
    update(with_bones(objects))
