"""The NLA blends channel by channel, so the same clips can mix differently in another mode."""

import math

import numpy as np
from bpy.types import NlaStrip

from ... import rotmath
from ...curves.arrays import Floats
from ...scene import nla
from ...scene.playback import Playback, spread
from ...scene.targets import Target, label
from ...scene.writer import Writer
from ..animation import Animation
from ..outcome import skipping
from .plan import Options, Plan
from .writing import write_plans


def check_blending(animation: Animation, plans: list[Plan], options: Options) -> None:
    """Try out the plans whose clips are blended, let Blender play them, and take the changes back."""
    suspects = {plan: cause for plan in plans if (cause := _blending(animation, plan))}
    if not suspects:
        return
    objects = {plan.target.object for plan in suspects}
    strips = [strip for obj in objects for strip in nla.live_strips(obj.animation_data)]
    times = _telling_times(strips, [task.job.source.keyed_times for plan in suspects for task in plan.tasks])
    before = _play(list(suspects), times)
    with Writer() as writer:
        write_plans(animation, list(suspects), writer)
        writer.refresh()
        after = _play(list(suspects), times)
        writer.roll_back()
    for (plan, cause), old, new in zip(suspects.items(), before, after, strict=True):
        errors = rotmath.angle_between(old, new)
        with skipping(plan.result):
            allowed = options.tolerance + (0 if options.method == "MATCH_MOTION" else plan.result.error)
            if errors.max() > allowed:
                plan.refuse(
                    f"Its NLA strips use {cause}, which plays {math.degrees(errors.max()):.3g}° differently in "
                    f"{label(plan.mode)} at frame {times[errors.argmax()]:.0f}. "
                    "Bake the strips into one action first."
                )
            plan.result.error = max(plan.result.error, float(errors.max()))


def _blending(animation: Animation, plan: Plan) -> str | None:
    """What makes the target's NLA more than one clip replacing another."""
    rotations = {task.rotation.clip: task.rotation for task in plan.tasks}
    layers = [use for use in animation.layers(plan.target.object) if use.clip in rotations]
    if not layers:
        return None
    containers = [strip for strip in nla.live_strips(plan.target.object.animation_data) if strip.action is None]
    causes = [nla.blending(holder) for holder in [use.holder for use in layers] + containers]
    causes += ["a keyed rotation mode"] * any(edit.name == "rotation_mode" for edit in plan.edits)
    causes += ["partly keyed rotations" for use in layers if None in rotations[use.clip].channels.curves]
    return next(filter(None, causes), None)


def _telling_times(strips: list[NlaStrip], keyed: list[Floats]) -> Floats:
    """All of the strips and the active action, and every fade closely, however long the whole is."""
    ends = [end for strip in strips for end in (strip.frame_start, strip.frame_end)]
    ends += [end for times in keyed for end in times[[0, -1]]]
    parts = [spread(min(ends) - 1, max(ends) + 1)]
    for strip in strips:
        start, end = strip.frame_start, strip.frame_end
        ranges = ((start, end), (start, start + strip.blend_in), (end - strip.blend_out, end))
        parts += [np.linspace(first, last, 11)[1:-1] for first, last in ranges]
    return np.unique(np.concatenate(parts))


def _play(plans: list[Plan], times: Floats) -> Floats:
    def rotation(played: Target) -> Floats:
        return rotmath.multiply(played.delta_rotation(), played.rotation())

    with Playback(plan.target.object for plan in plans) as playback:
        return playback.sample([plan.target for plan in plans], times, rotation)
