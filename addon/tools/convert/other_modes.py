"""Clips that were keyed while a target was in another rotation mode. After Convert they play again."""

from ... import rotmath
from ...jobs.animation import Animation, Rotation
from ...messages import Message
from ...scene.clips.clip import Clip, is_muted
from ...scene.objects.targets import ROTATION_PROPERTIES, Target, label, rotation_property, with_bones

_MODES = {"rotation_quaternion": "QUATERNION", "rotation_axis_angle": "AXIS_ANGLE"}


def in_other_modes(
    animation: Animation, target: Target, clips: list[Clip], new_mode: str, notes: list[str]
) -> list[Rotation]:
    """The target's rotation in the clips that key it in other modes only. Of several, the new mode's curves win."""
    keyed = {clip: names for clip in clips if (names := _keyed_properties(animation, target, clip))}
    wanted, rotations = rotation_property(new_mode), []
    for clip, names in keyed.items():
        if target.rotation_property in names or animation.rotation(target, clip):
            continue
        name = wanted if wanted in names else names[0]
        is_the_shot = len(keyed) == 1 and any(use.plays for use in animation.uses(target.object, clip))
        if is_the_shot and name != wanted:
            # The shot has been made without these curves. Only asking for their own mode brings them back.
            notes.append(
                Message("The {} curves in '{}' stay idle. To use them, convert to their mode.", label(name), clip.name)
            )
            continue
        order = new_mode if is_the_shot and new_mode in rotmath.EULER_ORDERS else "XYZ"
        mode = _MODES.get(name) or _likely_order(animation, target, clip, order)
        if rotation := animation.rotation(target, clip, mode=mode):
            rotations.append(rotation)
            if name in _MODES:
                notes.append(Message("'{}' was keyed in {}, and plays again.", clip.name, label(mode)))
            else:
                notes.append(
                    Message("'{}' was keyed in Euler, and plays again. Its order is taken to be {}.", clip.name, mode)
                )
    return rotations


def _keyed_properties(animation: Animation, target: Target, clip: Clip) -> list[str]:
    curves = {name: animation.index.fcurves(clip, target.path(name)).values() for name in ROTATION_PROPERTIES}
    return [name for name, found in curves.items() if any(not (each.is_empty or is_muted(each)) for each in found)]


def _likely_order(animation: Animation, target: Target, clip: Clip, default: str) -> str:
    """Curves do not store their order. Take that of whatever else plays such curves in the clip, or the default."""
    claim = animation.owners.claims.get(clip)
    playing = [
        other
        for other in with_bones(claim.owners if claim else animation.index.users(clip))
        if bool(other.bone) == bool(target.bone)
        and other.mode in rotmath.EULER_ORDERS
        and animation.index.fcurves(clip, other.path("rotation_euler"))
    ]
    orders = {other.mode for other in [each for each in playing if each.path("") == target.path("")] or playing}
    return orders.pop() if len(orders) == 1 else default
