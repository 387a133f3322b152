"""A move that does the same to every pose of a target's channels, because neither its parent nor the pivot moves."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import EulerForm, QuaternionForm
from ...curves.keys import Curve
from ...errors import Obstacle
from ...rekey import exact
from ...rekey.refit import Refit
from ...scene.spaces import inverse, orientation
from ...scene.targets import Part
from .job import Job

_ODD_EULERS = np.array([(0.3, 0.5, 0.7), (-1.1, 0.2, 2.0)])
"""Poses with nothing special about them: what holds for these holds for all."""


@dataclass(frozen=True, eq=False)
class SteadyChange:
    """A matrix and an offset that act on locations, quaternions or scales."""

    matrix: Floats
    offset: Floats

    @classmethod
    def of(cls, job: Job, number: int, part: Part) -> Self:
        """What a job does to one part of one target."""
        states, move = job.states[number], job.move[[number]].complete()[0]
        if part == "location":
            placement = states.placement[:, :3]
            pivot, matrix = states.located(job.pivots[number]), inverse(placement) @ move @ placement
            return cls(matrix, pivot - matrix @ pivot)
        local, own = inverse(states.axes) @ move @ states.axes, rotmath.matrix_from_quaternion(states.rotation)
        if part == "scale":
            return cls(np.diag(_factors(job, number, local @ own)), np.zeros(3))
        job.require_unsheared(job.stretch(number, local @ rotmath.matrix_from_euler(_ODD_EULERS, "XYZ"))[1])
        if job.about_own_axes:
            return cls(rotmath.multiply(np.eye(4), orientation(own.T @ local @ own)).T, np.zeros(4))
        return cls(rotmath.multiply(orientation(local), np.eye(4)).T, np.zeros(4))

    def __call__(self, _times: Floats, poses: Floats) -> Floats:
        """The moved poses, which are the same at any time."""
        return poses @ self.matrix.T + self.offset

    def refit_of(self, channels: Channels, bounds: tuple[float, float]) -> Refit:
        """The moved animation: the old keys with new values where that is exact, or else still to be fitted."""
        form, first = channels.form, channels.keyed_times[:1]
        start = form.nearest(self(first, channels.poses(first))[0], channels.values(first)[0])
        curves = None
        if isinstance(form, EulerForm):
            curves = self._shifted(channels)
        elif isinstance(form, QuaternionForm) or not form.is_rotation:
            curves = exact.linear_image(channels, self.matrix, self.offset)
        return Refit(replace(channels, change=self), form, start, bounds, curves or [])

    def _shifted(self, channels: Channels) -> list[Curve] | None:
        """A turn about the first or the last Euler axis only adds to that angle."""
        form, zero = channels.form, np.zeros(3)
        shift = form.nearest(self(zero, form.poses(zero)), zero)
        if form.distance(form.poses(_ODD_EULERS + shift), self(zero, form.poses(_ODD_EULERS))).max() > 2e-6:
            return None
        shift[np.abs(shift) < 1e-6] = 0
        rests = zip(channels.curves, channels.rest, strict=True)
        curves = [curve or exact.flat(channels, channels.keyed[0], rest) for curve, rest in rests]
        if not all(exact.can_map(curve, 1, offset) for curve, offset in zip(curves, shift, strict=True)):
            return None
        return [curve.mapped(1, offset) for curve, offset in zip(curves, shift, strict=True)]


def _factors(job: Job, number: int, axes: Floats) -> Floats:
    factors, shear = job.stretch(number, axes)
    job.require_unsheared(shear)
    if not job.about_own_axes and np.ptp(factors) > 1e-5 * np.abs(factors).max():
        raise Obstacle("Uneven scaling would shear it as it turns. Scale evenly, or in Local space about its origin.")
    return factors
