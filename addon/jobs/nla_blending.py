"""The NLA blends channel by channel, so new numbers for the same poses can mix to another result."""

from collections.abc import Sequence

from ..curves import activity
from ..scene.clips import nla
from ..scene.objects.targets import Target
from .animation import Animation, Rotation


def blending_of(animation: Animation, target: Target, rotations: Sequence[Rotation]) -> list[str]:
    """All that makes the NLA do more with these rotations than let one replace another."""
    by_clip = {rotation.clip: rotation for rotation in rotations}
    layers = [use for use in animation.layers(target.object) if use.clip in by_clip]
    if not layers:
        return []
    containers = [strip for strip in nla.live_strips(target.object.animation_data) if strip.action is None]
    causes = [cause for holder in [use.holder for use in layers] + containers for cause in nla.mixing(holder)]
    causes += ["partly keyed rotations" for use in layers if None in by_clip[use.clip].channels.curves]
    for use in layers:
        ends = use.kind == "ACTIVE" and use.holder.action_extrapolation != "HOLD"
        if ends and any(map(activity.goes_on, by_clip[use.clip].channels.keyed)):
            causes.append("an active action that ends with its keys")
    return list(dict.fromkeys(causes))
