"""The request for one object: all its clips by a constant matrix, or else its active action over some frames."""

from collections.abc import Iterator

import numpy as np
from bpy.types import AnimData

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels, distinct
from ...errors import Obstacle
from ...jobs import reporting
from ...jobs.keyable import require_few_frames, require_keyable, require_one_mode
from ...jobs.requests import InClips, Rewrite
from ...messages import Message
from ...rekey.following import refit_following
from ...rekey.refit import Manner
from ...scene.clips import nla
from ...scene.clips.clip import clip_of
from ...scene.objects.hierarchy import DELTAS, is_animated
from ...scene.objects.targets import PARTS, Part
from ...scene.timeline import current_frame, scene_range
from ..rebase.clips import Clips
from ..rebase.keys import Keys
from ..rebase.operation import Rebase, is_identity
from .transfer import Transfer, split

_EXACT = 2e-5
"""Radians, or a share of a scale, that are only rounding."""
_NEGLIGIBLE = 0.05
"""Of the tolerance."""
_FINEST_SCALE = 1e-4
"""The share of a vast scale that float32 can still follow."""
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
    return Keys(rebase, Clips(job.animation, target.object), transfer.precision, transfer.reach, 1.0).requests([])[
        target
    ]


def over_frames(transfer: Transfer) -> InClips:
    """The request that fits the active action to the two parents' motion."""
    require_one_mode(transfer.job.index, transfer.target)
    reporting.measured(transfer.job.results[transfer.target], transfer.shear_warning())
    rewrites, values, parts = [], {}, []
    for part in PARTS:
        form, was = transfer.target.form(part), transfer.poses(part, transfer.spots)
        moved = transfer.moved(part, transfer.spots, was)
        manner = _manner(transfer, part, moved)
        if form.distance(moved, was).max() < _NEGLIGIBLE * manner.tolerance:
            continue
        _require_keyable(transfer, part)
        parts.append(part)
        name = transfer.target.property_of(part)
        values[name], old = _present(transfer, part), transfer.channels(name, form)
        moves = form.distance(moved, moved[0]).max() >= _NEGLIGIBLE * manner.tolerance
        if moves or old.keyed or transfer.is_in_strips(part):
            rewrites.append(_rewrite(transfer, part, old, manner))
    return InClips(
        rewrites,
        values=values,
        expected={},  # the trial judges it in the world
        reach=transfer.reach,
        notes=[Message("Its motion is keyed from frame {:g} to {:g}.", *transfer.frames)],
        side_effects=list(_side_effects(transfer, parts)),
    )


def _present(transfer: Transfer, part: Part) -> Floats:
    """The new values for those that show, keyed or not."""
    form, values = transfer.target.form(part), transfer.target.values(transfer.target.property_of(part))
    return form.nearest(transfer.moved(part, np.array([current_frame()]), form.poses(values)[None])[0], values)


def _rewrite(transfer: Transfer, part: Part, old: Channels, manner: Manner) -> Rewrite:
    obj, in_strips = transfer.target.object, transfer.is_in_strips(part)
    clock = nla.keying_time(obj.animation_data)

    def change(times: Floats, poses: Floats) -> Floats:
        times = clock.to_scene(times)
        return transfer.moved(part, times, transfer.poses(part, times) if in_strips else poses)

    (first, last), keyed = transfer.frames, transfer.keyed_times
    covered = nla.telling_times([obj] if in_strips else [])
    landmarks = clock.to_action(distinct(np.array(transfer.frames), keyed[(keyed > first) & (keyed < last)], covered))
    refit = refit_following(old, change, manner, _bounds(old, landmarks, clock), landmarks)
    return Rewrite(clip_of(obj.animation_data), transfer.target.property_of(part), old, [refit])


def _bounds(old: Channels, landmarks: Floats, clock: nla.TimeMap) -> tuple[float, float]:
    """Around the landmarks and the old keys. Motion that goes on past its keys is written out over the scene."""
    goes_on = any(curve.live_modifiers or curve.extrapolates for curve in old.keyed)
    scene = clock.to_action(np.array(scene_range() if goes_on else (), float))
    ends = np.concatenate([landmarks, scene, old.keyed_times])
    require_few_frames(ends.min(), ends.max())
    return float(ends.min()), float(ends.max())


def _manner(transfer: Transfer, part: Part, moved: Floats) -> Manner:
    precision = transfer.precision if part == "location" else transfer.job.precision
    tolerance = precision.in_channels(part, transfer.reach)
    if part == "scale":  # which shows as a factor
        least = float(np.abs(moved).min())
        tolerance = max(tolerance * np.clip(least, 1e-3, 1), _FINEST_SCALE * least)
    return Manner(transfer.target.form(part), tolerance, linear=precision.linear)


def _require_keyable(transfer: Transfer, part: Part) -> None:
    require_keyable(transfer.job.index, transfer.target, [part])
    data = transfer.target.object.animation_data
    if data and transfer.is_in_strips(part) and not _action_covers_strips(data):
        raise Obstacle(
            "NLA strips animate it, and its parents move against each other. Use Bake Playback first.",
            code="MOVING_SPACE",
            bake=True,
        )


def _action_covers_strips(data: AnimData) -> bool:
    is_whole = (data.action_blend_type, data.action_extrapolation, data.action_influence) == ("REPLACE", "HOLD", 1)
    return is_whole and not nla.hides_tracks(data)


def _side_effects(transfer: Transfer, parts: list[Part]) -> Iterator[str]:
    """Other clips, and other frames, have no one time at which they meet the parents."""
    job, obj, changed = transfer.job, transfer.target.object, list(map(transfer.target.property_of, parts))
    if any(map(transfer.is_in_strips, parts)):
        yield "Its NLA strips are left as they are. The active action holds their motion now, and plays over them."
    idle = Clips(job.animation, obj).idle + job.animation.disputed(job.animation.unassigned(obj).unclear)
    if others := [clip for clip in idle if any(job.index.fcurves(clip, each) for each in changed)]:
        names = ", ".join(f"'{clip.name}'" for clip in others)
        yield Message("Its other actions ({}) are left as they are, and now play relative to the new parent.", names)
    (first, last), (start, end) = transfer.frames, scene_range()
    if first > start or last < end:
        yield Message("Before frame {:g} and after {:g}, it goes with its new parent.", first, last)


def _tidied(numbers: Floats) -> Floats:
    """Without the rounding that would turn an exact answer into a fitted one."""
    whole = np.round(numbers)
    return np.where(np.abs(numbers - whole) < 1e-6 * max(np.abs(numbers).max(), 1e-3), whole, numbers)
