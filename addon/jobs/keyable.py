"""Whether new keys would take effect on a target, and the curves that they would join."""

from collections.abc import Iterable

import numpy as np

from .. import limits
from ..curves import activity
from ..curves.channels import Channels
from ..curves.forms import VectorForm
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of, is_muted
from ..scene.objects.drivers import driven_channels
from ..scene.objects.targets import Part, Target


def active_channels(index: ActionIndex, target: Target, part: Part) -> Channels:
    """One part of a target's transform in the clip that new keys go into."""
    name = target.property_of(part)
    found = index.fcurves(clip_of(target.object.animation_data), target.path(name))
    return fcurves.read_channels(found, target.form(part), target.values(name))


def require_few_frames(first: float, last: float) -> None:
    """Refuse to key a motion up to the end of a scene that is too long for it."""
    if last - first > limits.MAX_FRAMES:
        raise Obstacle(
            Message("It would need keys over more than {:,} frames. Shorten the scene.", limits.MAX_FRAMES),
            code="LIMIT",
        )


def require_undriven(target: Target, part: Part) -> None:
    """Refuse a target on which a driver overrides the keys of a part."""
    if driven_channels(target, target.property_of(part)):
        raise Obstacle(
            Message(
                "A driver sets its {}, and overrides any keys. Remove or mute the driver, or use Bake Playback first.",
                part,
            ),
            code="DRIVEN",
            bake=True,
        )


def require_one_mode(index: ActionIndex, target: Target) -> None:
    """Refuse a target whose rotation mode is switched by keys."""
    if found := index.fcurves(clip_of(target.object.animation_data), target.path("rotation_mode")):
        mode = fcurves.read_channels(found, VectorForm((0.0,)), np.zeros(1))
        if any(map(activity.moves, mode.keyed)):
            raise Obstacle("Its rotation mode changes over time. Convert it to one mode first.", code="MODE_KEYED")


def require_keyable(index: ActionIndex, target: Target, parts: Iterable[Part]) -> None:
    """Refuse a target on which keys for these parts would not take effect."""
    target.require_editable()
    if (data := target.object.animation_data) is None:
        return
    for part in parts:
        require_undriven(target, part)
        for fcurve in index.fcurves(clip_of(data), target.path(target.property_of(part))).values():
            if fcurve.lock or (fcurve.group and fcurve.group.lock):
                raise Obstacle(
                    Message("Its {} F-Curves are locked. Unlock them in the Graph Editor.", part), code="CURVES_LOCKED"
                )
            if is_muted(fcurve):
                raise Obstacle(
                    Message("Its {} F-Curves are muted, so new keys would not play. Unmute or delete them.", part),
                    code="CURVES_MUTED",
                )
    require_one_mode(index, target)
