"""The request for one object: all its clips by a constant matrix, or else its active action over some frames."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels, distinct
from ...errors import Obstacle
from ...jobs.keyable import require_one_mode, require_undriven
from ...jobs.requests import InClips, Rewrite
from ...messages import Message
from ...rekey.following import refit_following
from ...rekey.refit import Manner
from ...scene.clips import nla
from ...scene.clips.clip import clip_of
from ...scene.objects.hierarchy import DELTAS, is_animated
from ...scene.objects.targets import PARTS, Part
from ...scene.timeline import current_frame, scene_range
from ..origin.clips import Clips
from ..origin.keys import Keys
from ..origin.rebase import Rebase, is_identity
from ..pivot.loop import require_within_limits
from .transfer import Transfer, split

_EXACT = 2e-5
"""Radians, or a share of a scale, that are only rounding."""
_NEGLIGIBLE = 0.05
"""Of the tolerance."""
_NO_TURN = np.array([1.0, 0.0, 0.0, 0.0])


def in_all_clips(transfer: Transfer) -> InClips | None:
    """The request that needs no knowledge of the time, if there is one."""
    job, target = transfer.job, transfer.target
    if not transfer.is_steady:
        return None
    now = np.array([current_frame()])
    matrix = transfer.matrices(now)[0]
    linear = matrix[:3, :3]
    if not is_identity(linear) and is_animated(job.index, target, DELTAS):
        return None
    # Under an uneven scale, the turn and the factors are constant only for rotations that keep in line with it.
    rotations = transfer.rotations(transfer.spots)
    turned, factors = split(axes := transfer.axes(matrix[None], now, rotations))
    turn = rotmath.multiply(turned[0], rotmath.conjugate(rotations[0]))
    if np.abs(rotmath.matrix_from_quaternion(rotmath.multiply(turn, rotations)) - axes / factors[0]).max() > _EXACT:
        return None
    delta = target.values("delta_location")
    rebase = Rebase(
        target,
        data=np.eye(4),
        location=_tidied(linear),
        offset=_tidied(linear @ delta + matrix[:3, 3] - delta),
        turns=(turn, _NO_TURN) if rotmath.angle_between(turn, _NO_TURN) > 1e-6 else None,
        scale=np.diag(_tidied(factors[0])),
    )
    return Keys(rebase, Clips(job.animation, target.object), job.precision, transfer.reach, 1.0).requests([])[target]


def over_frames(transfer: Transfer) -> InClips:
    """The request that fits the active action to the two parents' motion."""
    job, target = transfer.job, transfer.target
    require_one_mode(job.index, target)
    transfer.require_unsheared(transfer.spots)
    clip, rewrites, values = clip_of(target.object.animation_data), [], {}
    clock = nla.keying_time(target.object.animation_data)
    for part in PARTS:
        name, form = target.property_of(part), target.form(part)
        old = transfer.channels(name, form)
        times = transfer.spots
        was = old.poses(clock.to_action(times))
        moved = transfer.moved(part, times, was)
        manner = _manner(transfer, part, moved)
        if form.distance(moved, was).max() < _NEGLIGIBLE * manner.tolerance:
            continue
        require_undriven(target, part)
        _require_unlayered(transfer, name)
        present = transfer.moved(part, np.array([current_frame()]), form.poses(target.values(name))[None])[0]
        values[name] = form.nearest(present, target.values(name))
        if old.keyed or form.distance(moved, moved[0]).max() >= _NEGLIGIBLE * manner.tolerance:
            change = partial(_moved_in_action, transfer, part, clock)
            landmarks = clock.to_action(distinct(np.array(transfer.frames), _within(transfer)))
            refit = refit_following(old, change, manner, _bounds(transfer, old, clock), landmarks)
            rewrites.append(Rewrite(clip, name, old, [refit]))
    return InClips(
        rewrites,
        values=values,
        expected={},  # the trial judges it in the world
        reach=transfer.reach,
        notes=[Message("Its motion is keyed from frame {:g} to {:g}.", *transfer.frames)],
        side_effects=list(_side_effects(transfer, list(values))),
    )


def _moved_in_action(transfer: Transfer, part: Part, clock: nla.TimeMap, times: Floats, poses: Floats) -> Floats:
    return transfer.moved(part, clock.to_scene(times), poses)


def _within(transfer: Transfer) -> Floats:
    times, (first, last) = transfer.keyed_times, transfer.frames
    return np.asarray(times[(times > first) & (times < last)])


def _bounds(transfer: Transfer, old: Channels, clock: nla.TimeMap) -> tuple[float, float]:
    """The frames and the old keys. Motion that goes on past its keys is written out over the scene."""
    goes_on = any(curve.live_modifiers or curve.extrapolates for curve in old.keyed)
    frames = np.array([*transfer.frames, *(scene_range() if goes_on else ())], float)
    ends = np.concatenate([clock.to_action(frames), old.keyed_times])
    require_within_limits(ends.min(), ends.max())
    return float(ends.min()), float(ends.max())


def _manner(transfer: Transfer, part: Part, moved: Floats) -> Manner:
    precision = transfer.job.precision
    tolerance = precision.in_channels(part, transfer.reach)
    if part == "scale":  # which shows as a factor
        tolerance *= float(np.clip(np.abs(moved).min(), 1e-3, 1))
    return Manner(transfer.target.form(part), tolerance, linear=precision.linear)


def _require_unlayered(transfer: Transfer, name: str) -> None:
    index, obj = transfer.job.index, transfer.target.object
    if any(use.kind == "STRIP" and use.plays and index.fcurves(use.clip, name) for use in index.uses(obj)):
        raise Obstacle(
            "NLA strips animate it, and its parents move against each other. Use Bake Playback first.",
            code="MOVING_SPACE",
            bake=True,
        )


def _side_effects(transfer: Transfer, changed: list[str]) -> Iterator[str]:
    """Other clips, and other frames, have no one time at which they meet the parents."""
    job, obj = transfer.job, transfer.target.object
    others = [clip for clip in Clips(job.animation, obj).idle if any(job.index.fcurves(clip, each) for each in changed)]
    if others:
        names = ", ".join(f"'{clip.name}'" for clip in others)
        yield Message("Its other actions ({}) are left as they are, and now play relative to the new parent.", names)
    (first, last), (start, end) = transfer.frames, scene_range()
    if first > start or last < end:
        yield Message("Before frame {:g} and after {:g}, it goes with its new parent.", first, last)


def _tidied(numbers: Floats) -> Floats:
    """Without the rounding that would turn an exact answer into a fitted one."""
    whole = np.round(numbers)
    return np.where(np.abs(numbers - whole) < 1e-6 * max(np.abs(numbers).max(), 1e-3), whole, numbers)
