"""Keep the artist's poses within a motion that its tool makes again."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints
from ...curves.channels import Channels, distinct, with_times
from ...curves.keys import SAFE_GAP
from ...curves.motion import Motion
from ...jobs.job import Job
from ...jobs.requests import OverFrames
from ...scene.clips import nla
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import Part, Target


def through_poses(job: Job, target: Target, request: OverFrames, played: Mapping[Part, Channels]) -> OverFrames:
    """The motion with a key at every pose, and bent so that it passes through those that were set by hand."""
    data, (first, last) = target.object.animation_data, request.frames
    clock, pinned, poses = nla.keying_time(data), {}, []
    for part in request.motions:
        if edited := job.memories.fitting(target, clip_of(data), target.property_of(part)):
            by_hand, all_own = clock.to_scene(edited.memory.pinned), clock.to_scene(edited.poses.times)
            pinned[part] = by_hand[(by_hand >= first) & (by_hand <= last)]
            poses += [pinned[part], all_own[(all_own > first) & (all_own < last)]]
    if not len(kept := distinct(*poses)):
        return request
    posed = with_times(kept, np.array(request.frames) if request.posed is None else request.posed, SAFE_GAP)
    motions = dict(request.motions)
    for part in (part for part, times in pinned.items() if len(times)):
        meant = motions[part](np.full(len(posed), request.number), posed)
        offsets = _offsets(part, meant, played[part].poses(clock.to_action(posed)))
        motions[part] = partial(_bent, part, motions[part], posed, offsets * np.isin(posed, pinned[part])[:, None])
    knots, style = with_times(posed, request.knots, SAFE_GAP), request.style
    if not isinstance(style, int):
        style = style[request.knots.searchsorted((knots[:-1] + knots[1:]) / 2).clip(1, len(style)) - 1]
    return replace(request, motions=motions, knots=knots, posed=posed, style=style)


def _offsets(part: Part, meant: Floats, wanted: Floats) -> Floats:
    if part != "rotation":
        return wanted - meant
    axes, angles = rotmath.arc_between(meant, wanted)
    return np.asarray(axes * angles[:, None])


def _bent(part: Part, motion: Motion, posed: Floats, offsets: Floats, track: Ints, times: Floats) -> Floats:
    key, x = np.divmod(np.interp(times, posed, np.arange(len(posed))), 1)
    eased = key + x * x * (3 - 2 * x)
    offset = np.column_stack([np.interp(eased, np.arange(len(posed)), column) for column in offsets.T])
    if part == "rotation":
        return rotmath.multiply(rotmath.quaternion_from_rotation_vector(offset), motion(track, times))
    return np.asarray(motion(track, times) + offset)
