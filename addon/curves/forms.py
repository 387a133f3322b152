"""How a pose is spelled in channels: as a vector, or in one of Blender's eight rotation modes.

A *pose* is a unit quaternion or a vector; *values* are the numbers in the channels. Many values spell the
same rotation, so most of the work here is choosing the ones that make a continuous curve.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache

import numpy as np

from .. import rotmath
from .arrays import Bools, Floats, Ints, lengths, rows

TURN = 2 * np.pi
MODES = ("QUATERNION", *rotmath.EULER_ORDERS, "AXIS_ANGLE")


class Form(ABC):
    """One way of spelling poses. All arrays have a row for each pose."""

    identity: tuple[float, ...]
    is_rotation = False
    angles: tuple[int, ...] = ()
    """The channels that hold angles, and so repeat after a whole turn."""

    @abstractmethod
    def poses(self, values: Floats) -> Floats:
        """What Blender plays for these values."""

    @abstractmethod
    def distance(self, a: Floats, b: Floats) -> Floats:
        """How far apart poses are: an angle, or a length."""

    @abstractmethod
    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        """Values that follow each track's poses without jumps, straying by at most `leeway` to do so."""

    @abstractmethod
    def respelling(self, values: Floats, reference: Floats) -> tuple[Floats, Floats]:
        """The scale and offset of each channel that bring values nearest a reference.

        Applied to whole curves, they leave the motion as it is.
        """

    @abstractmethod
    def nearest(self, poses: Floats, reference: Floats) -> Floats:
        """The values for single poses that are nearest a reference."""

    def respelled(self, values: Floats, reference: Floats) -> Floats:
        """The values after `respelling`."""
        scale, offset = self.respelling(values, reference)
        return values * scale + offset


@dataclass(frozen=True)
class VectorForm(Form):
    """Location, scale or any other channels that are played as they stand."""

    identity: tuple[float, ...] = (0.0, 0.0, 0.0)

    def poses(self, values: Floats) -> Floats:
        return values

    def distance(self, a: Floats, b: Floats) -> Floats:
        return lengths(a - b)

    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        return poses

    def respelling(self, values: Floats, reference: Floats) -> tuple[Floats, Floats]:
        return np.ones_like(values), np.zeros_like(values)

    def nearest(self, poses: Floats, reference: Floats) -> Floats:
        return poses


class _RotationForm(Form):
    is_rotation = True

    def distance(self, a: Floats, b: Floats) -> Floats:
        # In float64 the cosine still resolves a thousandth of the finest tolerance, at a third of the cost of atan2.
        angle: Floats = 2 * np.arccos(np.minimum(np.abs(np.einsum("...i,...i->...", a, b)), 1))
        return angle


@dataclass(frozen=True)
class QuaternionForm(_RotationForm):
    """Channels (w, x, y, z)."""

    identity = (1.0, 0.0, 0.0, 0.0)

    def poses(self, values: Floats) -> Floats:
        return _normalized(values, (0.0, 1.0, 0.0, 0.0))  # Blender plays zero as a half turn about X

    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        return poses * _continuous_signs(poses)[:, None]

    def respelling(self, values: Floats, reference: Floats) -> tuple[Floats, Floats]:
        sign = np.where(np.sum(values * reference, axis=-1, keepdims=True) < 0, -1.0, 1.0)
        return sign * np.ones_like(values), np.zeros_like(values)

    def nearest(self, poses: Floats, reference: Floats) -> Floats:
        return self.respelled(poses, reference)


@dataclass(frozen=True)
class LengthenedQuaternionForm(QuaternionForm):
    """Quaternions with given lengths at given times, so that keys that are not of unit length keep their numbers."""

    times: tuple[float, ...]
    sizes: tuple[float, ...]

    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        key, x = np.divmod(np.interp(times, self.times, np.arange(len(self.times))), 1)
        sizes = np.interp(key + x * x * (3 - 2 * x), np.arange(len(self.times)), self.sizes)
        return np.asarray(super().unwrap(poses, times, track, leeway) * sizes[:, None])


@dataclass(frozen=True)
class EulerForm(_RotationForm):
    """Channels (x, y, z), applied in `order`."""

    order: str
    identity = (0.0, 0.0, 0.0)
    angles = (0, 1, 2)

    @property
    def axes(self) -> list[int]:
        """The channels in the order in which they turn."""
        return ["XYZ".index(letter) for letter in self.order]

    def poses(self, values: Floats) -> Floats:
        return rotmath.quaternion_from_euler(values, self.order)

    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        first, middle, _ = self.axes
        values = rotmath.euler_from_quaternion(poses, self.order)
        # Close to gimbal lock the outer angles are all but free: carry the first one across instead.
        free = np.abs(np.abs(values[:, middle]) - np.pi / 2) < leeway
        if not free.any():
            return rotmath.unwrap_euler(values, self.order)
        if not free.all():
            values[~free] = rotmath.unwrap_euler(values[~free], self.order)
        carried = _bridge(values[:, [first]], free, times, track, (0.0,))[:, 0]
        values[free] = self._with_first_angle(poses[free], carried)
        return np.unwrap(values, axis=0)

    def _with_first_angle(self, poses: Floats, angle: Floats) -> Floats:
        first, middle, last = self.axes
        values = np.zeros((len(poses), 3))
        values[:, first] = angle
        rest = rotmath.matrix_from_quaternion(rotmath.multiply(poses, self.poses(-values)))
        parity = 1 if (middle - first) % 3 == 1 else -1
        values[:, middle] = np.arctan2(-parity * rest[:, last, first], rest[:, last, last])
        values[:, last] = np.arctan2(-parity * rest[:, first, middle], rest[:, middle, middle])
        return values

    def respelling(self, values: Floats, reference: Floats) -> tuple[Floats, Floats]:
        flip = np.ones(3)
        flip[self.axes[1]] = -1
        same = whole_turns(reference - values)
        other = np.pi + whole_turns(reference - (values * flip + np.pi))
        nearer = lengths(values * flip + other - reference) < lengths(values + same - reference) - 1e-9
        return np.where(nearer[..., None], flip, 1.0), np.where(nearer[..., None], other, same)

    def nearest(self, poses: Floats, reference: Floats) -> Floats:
        return rotmath.nearest_euler(rotmath.euler_from_quaternion(poses, self.order), reference, self.order)


@dataclass(frozen=True)
class AxisAngleForm(_RotationForm):
    """Channels (angle, x, y, z)."""

    identity = (0.0, 0.0, 1.0, 0.0)
    angles = (0,)

    def poses(self, values: Floats) -> Floats:
        axis = _normalized(values[..., 1:], (0.0, 0.0, 0.0))
        half = np.where(axis.any(axis=-1, keepdims=True), values[..., :1] / 2, 0)  # a zero axis plays as no rotation
        return np.concatenate([np.cos(half), np.sin(half) * axis], axis=-1)

    def unwrap(self, poses: Floats, times: Floats, track: Ints, leeway: float | Floats) -> Floats:
        # Close to no rotation the axis is all but free: carry it across instead.
        free = 2 * lengths(poses[:, 1:]) < leeway
        axis = _normalized(poses[:, 1:], self.identity[1:])
        axis[~free] *= _continuous_signs(axis[~free])[:, None]
        axis[free] = _normalized(_bridge(axis, free, times, track, self.identity[1:]), self.identity[1:])
        return np.column_stack([np.unwrap(self._angle_about(poses, axis)), axis])

    def respelling(self, values: Floats, reference: Floats) -> tuple[Floats, Floats]:
        def miss(sign: float) -> Floats:
            apart = sign * values - reference
            return np.abs(apart[..., :1] - whole_turns(apart[..., :1])) + lengths(apart[..., 1:])[..., None]

        scale = np.where(miss(-1) < miss(1) - 1e-9, -1.0, 1.0) * np.ones_like(values)
        offset = np.zeros_like(values)
        offset[..., 0] = whole_turns(reference[..., 0] - scale[..., 0] * values[..., 0])
        return scale, offset

    def nearest(self, poses: Floats, reference: Floats) -> Floats:
        still = lengths(poses[..., 1:])[..., None] < 1e-7
        axis = _normalized(np.where(still, reference[..., 1:], poses[..., 1:]), self.identity[1:])
        return self.respelled(np.concatenate([self._angle_about(poses, axis)[..., None], axis], axis=-1), reference)

    @staticmethod
    def _angle_about(poses: Floats, axis: Floats) -> Floats:
        angle: Floats = 2 * np.arctan2(np.sum(poses[..., 1:] * axis, axis=-1), poses[..., 0])
        return angle


@cache
def rotation_form(mode: str) -> Form:
    """The form of one of Blender's rotation modes."""
    if mode == "QUATERNION":
        return QuaternionForm()
    return AxisAngleForm() if mode == "AXIS_ANGLE" else EulerForm(mode)


def reference_in(form: Form, source: Form, values: Floats) -> Floats:
    """Values in one form to stay near when spelling these from another, so that whole turns carry over."""
    if type(form) is type(source):
        return values
    if isinstance(form, EulerForm) and isinstance(source, AxisAngleForm) and abs(values[0]) > np.pi:
        axis = _normalized(values[1:], (0.0, 0.0, 0.0))
        if np.abs(axis).max() > 0.999:
            return np.array(values[0] * axis)
    if isinstance(form, AxisAngleForm):
        if isinstance(source, EulerForm) and np.count_nonzero(values) == 1:
            return np.array([values.sum(), *(values != 0)])
        axis, angle = rotmath.axis_angle_from_quaternion(source.poses(values))
        return np.array([angle, *axis] if angle else form.identity)
    return np.array(form.identity)


def whole_turns(angle: Floats) -> Floats:
    """The nearest whole number of turns, in radians."""
    turns: Floats = TURN * np.round(angle / TURN)
    return turns


def _normalized(vectors: Floats, zero_becomes: tuple[float, ...]) -> Floats:
    length = lengths(vectors)[..., None]
    if length.all():
        return vectors / length
    return np.where(length > 0, vectors / np.where(length > 0, length, 1), zero_becomes)


def _continuous_signs(vectors: Floats) -> Floats:
    signs = np.ones(len(vectors))
    signs[1:][np.einsum("ij,ij->i", vectors[1:], vectors[:-1]) < 0] = -1
    return np.cumprod(signs)


def _bridge(values: Floats, gap: Bools, times: Floats, track: Ints, default: tuple[float, ...]) -> Floats:
    """Values for the rows in a gap, blended from the nearest rows of the same track either side of it."""
    inside, known = np.flatnonzero(gap), np.flatnonzero(~gap)
    if not len(known):
        return np.tile(default, (len(inside), 1))
    place = np.searchsorted(known, inside)
    before, after = known[np.maximum(place - 1, 0)], known[np.minimum(place, len(known) - 1)]
    before = np.where(track[before] == track[inside], before, after)
    after = np.where(track[after] == track[inside], after, before)
    weight = (times[inside] - times[before]) / np.where(after > before, times[after] - times[before], np.inf)
    blend = rows(values, before) + weight[:, None] * (rows(values, after) - rows(values, before))
    return np.where((track[before] == track[inside])[:, None], blend, default)
