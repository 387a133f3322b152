"""The smooth way through three or more keyed poses."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...curves.arrays import Floats
from ...curves.blends import smooth, smooth_pace
from ...curves.channels import distinct, with_times
from ...curves.motion import each
from ...editing.recipes import Recipe
from ...errors import Obstacle, RotationToolsError
from ...jobs.requests import OverFrames
from ...playback.modifiers import keys_alone
from ...playback.player import Playback
from ...scene.clips import fcurves, nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.spaces import States, state_of
from ...scene.objects.targets import PARTS, Target
from .blend import Blending
from .poses import Poses, pose_numbers

_TOO_FEW = "Smooth needs three or more keyed poses in the range. Key another pose, or use Slerp."


def through_keys(
    index: ActionIndex, targets: list[Target], frames: Floats, blending: Blending, recipe: Recipe
) -> Callable[[Target], OverFrames]:
    """The requests for motions through the poses at these frames, and through those that are keyed between them."""
    knots = {target: _posed_times(index, target, frames, blending) for target in targets}
    if all(len(times) < 3 for times in knots.values()):
        raise RotationToolsError(_TOO_FEW)
    counts = [len(times) for times in knots.values()]
    track, times = np.repeat(np.arange(len(targets)), counts), np.concatenate(list(knots.values()))
    with keys_alone(targets), Playback(target.object for target in targets) as playback:
        numbers = pose_numbers(States(playback.sample_pairs(targets, track, times, state_of)))
    poses = [Poses(own, blending.in_world) for own in np.split(numbers, np.cumsum(counts)[:-1])]
    pairs = list(zip(knots.values(), poses, strict=True))
    motions = {part: each([partial(smooth, keyed, getattr(own, part)) for keyed, own in pairs]) for part in PARTS}
    order = {target: number for number, target in enumerate(targets)}

    def describe(target: Target) -> OverFrames:
        if len(posed := knots[target]) < 3:
            raise Obstacle(_TOO_FEW, code="POSES_MISSING")
        own = {part: motions[part] for part in blending.parts(target)}
        return OverFrames(own, posed, order[target], pace=smooth_pace(posed), posed=posed, recipe=recipe)

    return describe


def _posed_times(index: ActionIndex, target: Target, frames: Floats, blending: Blending) -> Floats:
    """The frames, and the keys between them that an artist set. Without the generated ones, a bake can be repeated."""
    data = target.object.animation_data
    paths = [target.path(target.property_of(part)) for part in blending.parts(target)]
    keyed = [fcurves.posed_times(fcurve) for path in paths for fcurve in index.fcurves(clip_of(data), path).values()]
    times = nla.keying_time(data).to_scene(distinct(*keyed))
    return with_times(frames, times[(times > frames[0]) & (times < frames[-1])], 0.01)
