"""Rotations defined by where they point a vector."""

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, as_floats, as_vectors, inner, require_nonzero, unit
from ._matrices import quaternion_from_matrix
from ._quaternions import conjugate, identity, multiply, normalize

_LOCAL_AXES = {"X": (1, 0, 0), "Y": (0, 1, 0), "Z": (0, 0, 1), "-X": (-1, 0, 0), "-Y": (0, -1, 0), "-Z": (0, 0, -1)}
# The cross product of unit vectors is rounding noise when shorter than this.
_PARALLEL = 1e-14


def rotation_between(u: ArrayLike, v: ArrayLike) -> Array:
    """The shortest rotation from the direction `u` to `v`. Opposites get a half turn about a repeatable axis."""
    u, v = unit(as_vectors(u), "vector"), unit(as_vectors(v), "vector")
    total, gap = u + v, u - v
    cosine, sine = 0.5 * np.sqrt(inner(total, total)), 0.5 * np.sqrt(inner(gap, gap))
    return np.concatenate([cosine[..., None], sine[..., None] * _unit_normal(u, v)], axis=-1)


def look_at(direction: ArrayLike, up: ArrayLike = (0, 0, 1), *, track_axis: str = "-Z", up_axis: str = "Y") -> Array:
    """The rotation that points the local `track_axis` along `direction`, with `up_axis` as near `up` as it can be.

    The defaults suit a Blender camera. Where `direction` is parallel to `up`, Y stands in for `up`, or else Z.
    """
    for name in (track_axis, up_axis):
        if name not in _LOCAL_AXES:
            raise ValueError(f"Expected a local axis, one of {', '.join(_LOCAL_AXES)}, got {name!r}")
    if track_axis[-1] == up_axis[-1]:
        raise ValueError(f"Expected track and up axes at right angles, got {track_axis!r} and {up_axis!r}")
    local = _frame(as_vectors(_LOCAL_AXES[track_axis]), as_vectors(_LOCAL_AXES[up_axis]))
    world = _frame(unit(as_vectors(direction, "directions"), "direction"), unit(as_vectors(up), "up vector"))
    return quaternion_from_matrix(world @ local.T)


def yaw_pitch_from_direction(direction: ArrayLike) -> tuple[Array, Array]:
    """Yaw about Z, from +X toward +Y, and pitch above the XY plane. Straight up or down has a yaw of 0."""
    x, y, z = np.moveaxis(as_vectors(direction, "directions"), -1, 0)
    level = np.hypot(x, y)
    require_nonzero(level + np.abs(z), "direction")
    return np.arctan2(y, x + 0.0), np.arctan2(z, level)  # Adding zero turns -0.0, whose yaw is pi, into 0.0.


def direction_from_yaw_pitch(yaw: ArrayLike, pitch: ArrayLike) -> Array:
    """The unit vector (..., 3) with this yaw and pitch; see `yaw_pitch_from_direction`."""
    yaw, pitch = np.broadcast_arrays(as_floats(yaw, "yaw"), as_floats(pitch, "pitch"))
    level = np.cos(pitch)
    return np.stack([level * np.cos(yaw), level * np.sin(yaw), np.sin(pitch)], axis=-1)


def swing_twist(q: ArrayLike, axis: ArrayLike) -> tuple[Array, Array]:
    """(swing, twist) with q == swing * twist: a twist about the local `axis`, then the shortest swing of that axis.

    Where the axis is swung right round to its opposite, any twist would do, and it is the identity.
    """
    q, axis = normalize(q), unit(as_vectors(axis, "axes"), "axis")
    along = inner(q[..., 1:], axis)[..., None]
    twist = np.concatenate([np.broadcast_to(q[..., :1], along.shape), along * axis], axis=-1)
    twist = normalize(np.where(inner(twist, twist)[..., None] < _PARALLEL**2, identity(), twist))
    return multiply(q, conjugate(twist)), twist


def _frame(forward: Array, up: Array) -> Array:
    side = _unit_normal(forward, up)
    return np.stack(np.broadcast_arrays(forward, side, np.cross(forward, side)), axis=-1)


def _unit_normal(u: Array, v: Array) -> Array:
    """The direction of u x v for unit vectors, or a repeatable perpendicular to `u` where they are parallel."""
    # Taking u off v first is exact for nearly parallel vectors, and keeps the result perpendicular to u.
    normal = np.cross(u, v - np.sign(inner(u, v))[..., None] * u)
    stand_in = np.where(np.abs(u[..., 1:2]) < 0.9, _LOCAL_AXES["Y"], _LOCAL_AXES["Z"])
    is_parallel = inner(normal, normal)[..., None] < _PARALLEL**2
    return unit(np.where(is_parallel, np.cross(u, stand_in), normal), "vector")
