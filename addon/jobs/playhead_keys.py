"""Judge `AtPlayhead` requests, as Blender's own transform tools would: with locks and auto-keying."""

from collections.abc import Mapping

import numpy as np

from ..curves.arrays import Floats
from ..errors import NothingToDo, Obstacle
from ..messages import Message
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.objects.drivers import driven_channels
from ..scene.objects.targets import PARTS, Part, Target
from ..scene.writing import auto_keying
from .changes import Change, Figures, Verdict, verdict_of
from .keyable import require_keyable
from .locks import locks_prevent, with_locks
from .requests import AtPlayhead

_UNMOVED = 2e-6
"""The rounding of float32, as a share of the values."""
_NOTICEABLE = 1e-4


def judge_poses(requests: Mapping[Target, AtPlayhead], index: ActionIndex) -> dict[Target, Verdict]:
    """Each target's verdict."""
    return {target: verdict_of(_change, index, target, request) for target, request in requests.items()}


def _change(index: ActionIndex, target: Target, request: AtPlayhead) -> Change:
    target.require_editable()
    present = {part: target.values(target.property_of(part)) for part in request.values}
    notes = [
        Message("Its locked {} channels are left as they are.", part)
        for part, values in request.values.items()
        if locks_prevent(target, part, values, present[part], _NOTICEABLE)
    ]
    allowed = {part: _allowed(target, part, values, present[part]) for part, values in request.values.items()}
    values = {target.property_of(part): new for part, new in allowed.items() if new is not None}
    if request.must_move and not values:
        raise NothingToDo("It is locked." if notes else "It does not move.", *notes)
    keyed: list[tuple[str, int]] = []
    if request.keying == "BREAKDOWN":
        keyed = [(target.property_of(part), -1) for part in request.values]
    elif request.keying == "AUTO" and values and auto_keying.is_on():
        keyed = auto_keying.channels_to_key(index, target, list(values))
        notes += [
            Message(
                "Auto-keying leaves out its {}, as it is set to Replace, Only Insert Available or a keying set.", part
            )
            for part in request.values
            if target.property_of(part) in values.keys() - dict(keyed).keys()
        ]
    return Change(request, _counted(index, target, keyed) + Figures(notes=tuple(notes)), values=values, keyed=keyed)


def _allowed(target: Target, part: Part, values: Floats, old: Floats) -> Floats | None:
    """The values that the locks allow, or None if those are the present ones."""
    allowed = with_locks(target, part, values, old)
    moved = ~(np.abs(allowed - old) <= _UNMOVED * np.maximum(np.abs(old).max(), 1))
    if driven_channels(target, target.property_of(part)) & set(np.flatnonzero(moved)):
        raise Obstacle(
            Message("A driver sets its {}, and would undo the change. Remove or mute the driver.", part), code="DRIVEN"
        )
    return np.where(moved, allowed, old) if moved.any() else None


def _counted(index: ActionIndex, target: Target, keyed: list[tuple[str, int]]) -> Figures:
    if not keyed:
        return Figures()
    require_keyable(index, target, [part for part in PARTS if target.property_of(part) in dict(keyed)])
    clip = clip_of(target.object.animation_data)
    existing = [each for name in dict(keyed) for each in index.fcurves(clip, target.path(name)).values()]
    count = len(fcurves.key_times(dict(enumerate(existing))))
    return Figures(count, count + (not auto_keying.has_key_now(target, existing)))
