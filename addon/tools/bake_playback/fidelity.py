"""What must play: the keys put each target where it was recorded, within the tolerances in the world.

Each target is fitted to its own motion under its parent, so a finger that rests on a moving hand keeps two keys.
Where the errors of a chain add up to too much in the world, its links are fitted again more closely.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from math import degrees

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, lengths
from ...errors import Obstacle
from ...jobs.changes import Figures
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...jobs.trial import Check, Outcome, Trial
from ...messages import Message
from ...playback.player import Playback
from ...playback.recorder import Recorder, worlds_at
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.spaces import orientation, unit_columns
from ...scene.objects.targets import Target
from ...steps import Steps, scaled
from .original import Original

_TIGHTENINGS = 4
_HEADROOM = 0.98
"""The worst error may lie between two of the times that are compared."""
_HOPELESS = 2.0**_TIGHTENINGS
"""An error of so many tolerances is not the fit's."""
_ROUNDING = 5e-7
"""Of float32 along a chain, as a share of the coordinates."""
_FLAT = 1e-6


@dataclass(frozen=True)
class Differences:
    """How far one target is from where it should be, at each of some times."""

    angles: Floats
    distances: Floats
    excess: Floats
    """The worst of rotation, location and scale, in tolerances."""

    @classmethod
    def between(cls, before: Floats, after: Floats, precision: Precision) -> "Differences":
        """From world matrices."""
        before, after = np.asfortranarray(before), np.asfortranarray(after)  # so that NumPy's inner loops are long
        sizes = [lengths(each[..., :3].swapaxes(-1, -2)) for each in (before, after)]
        shows = np.count_nonzero(np.minimum(*sizes) > _FLAT, axis=-1) >= 2
        angles = _angles(before, after) * shows
        distances = lengths(before[..., 3] - after[..., 3])
        allowed = precision.distance + _ROUNDING * np.abs(before[..., 3]).max(axis=-1)
        swelling = (np.abs(sizes[0] - sizes[1]) / sizes[0].clip(1)).max(axis=-1)
        excess = np.max([angles / precision.angle, distances / allowed, swelling / precision.distance], axis=0)
        return cls(angles, distances, np.nan_to_num(excess, nan=np.inf))

    def objection(self, times: Floats, precision: Precision) -> str:
        """Why a target that misses the tolerances is skipped."""
        at = self.excess.argmax()
        angle, distance, frame = self.angles[at], self.distances[at], times[at]
        if angle > precision.angle:
            return Message(
                "Its keys would play {:.3g}° off in the world at frame {:.5g}. "
                "Raise the tolerance, or turn off any script that moves it.",
                degrees(angle),
                frame,
            )
        if distance > precision.distance:
            return Message(
                "Its keys would play {:.3g} units off in the world at frame {:.5g}. "
                "Raise the location tolerance, or turn off any script that moves it.",
                distance,
                frame,
            )
        return Message(
            "Its keys would give it another scale in the world at frame {:.5g}. Raise the location tolerance.", frame
        )


def _angles(before: Floats, after: Floats) -> Floats:
    turn = np.einsum("...ki,...kj->...ij", unit_columns(before), unit_columns(after))
    if (np.einsum("...ii", turn) > 2.9).all():  # the usual case, and several times quicker
        return np.arcsin(lengths(turn[..., [2, 0, 1], [1, 2, 0]] - turn[..., [1, 2, 0], [2, 0, 1]]) / 2)
    return rotmath.angle_between(orientation(before), orientation(after))


def _axes_apart(before: Floats, after: Floats) -> Floats:
    """Sheared axes have no one rotation, so the axis that has turned most counts too."""
    shows = np.minimum(*(np.linalg.norm(each[..., :3], axis=-2) for each in (before, after))) > _FLAT
    chords = np.linalg.norm(unit_columns(before) - unit_columns(after), axis=-2) * shows
    return np.asarray(2 * np.arcsin(chords.max(axis=-1).clip(max=2) / 2))


class PlaysAsRecorded(Check[Floats]):
    """Compares world matrices at every time of the original."""

    def __init__(self, job: Job, original: Original, key: Callable[[list[Target]], Steps[None]]) -> None:
        """`key` fits and writes some targets again, by their present shares of the tolerances."""
        super().__init__(original.targets)
        self.expected = original.intended
        self._job, self._original, self._key, self._links = job, original, key, Dependencies()
        self.begin([])

    def begin(self, baked: list[Target]) -> None:
        """Start an attempt with these targets."""
        self._baked, self._tightenings = baked, 0
        self._found: dict[Target, Differences] = {}
        self._strain: dict[Target, float] = {}

    def play(self) -> Steps[Floats]:
        """Plain keys are worked out at the recorded times. That Blender agrees shows at the times between them."""
        original, baked = self._original, self._baked
        played, rows = original.intended.copy(), [original.rows[target] for target in baked]
        if self._job.going_ahead(baked):  # unless Refresh has found them up to date
            objects = {target.object for target in baked}
            recorded = yield from scaled(Recorder(objects).worlds(baked, original.recording.times), 0, 0.8)
            between = yield from scaled(worlds_at(Playback(objects), baked, original.off_grid), 0.8, 0.2)
            for row, *parts in zip(rows, recorded, between, strict=True):
                np.copyto(played[row], np.concatenate(parts), where=original.judged[row, :, None, None])
        self._found = {
            target: Differences.between(original.intended[row], played[row], original.precision)
            for target, row in zip(baked, rows, strict=True)
        }
        return played

    def judge(self, target: Target, expected: Floats, played: Floats) -> Figures:
        """The errors are those from what really played, whatever shear has been left out on purpose."""
        original, found, row = self._original, self._found[target], self._original.rows[target]
        if found.excess.max() > 1 and not self._is_led_astray(target):
            raise Obstacle(found.objection(original.times, original.precision), code="TOLERANCE")
        if original.worlds is not expected:
            found = Differences.between(original.worlds[row], played[row], original.precision)
            found = replace(found, angles=np.maximum(found.angles, _axes_apart(original.worlds[row], played[row])))
        return Figures(error=float(found.angles.max()), location_error=float(found.distances.max()))

    def adjust(self, trial: Trial, outcomes: Mapping[Target, Outcome]) -> Steps[bool]:
        """Fit more closely whatever misses narrowly, and all that carries it."""
        original, earlier = self._original, self._strain
        self._strain = {target: self._strain_of(target) for target in self._found}
        missing = [
            each for each, now in self._strain.items() if _HEADROOM < now < _HOPELESS and now != earlier.get(each)
        ]
        to_blame = sorted(original.rows[each] for each in {*missing, *self._links.of(*missing)} if each in self._found)
        if self._tightenings == _TIGHTENINGS or not (rows := original.shares.tighten(to_blame)):
            return False
        self._tightenings += 1
        yield from self._key([original.targets[row] for row in rows])
        return True

    def _strain_of(self, target: Target) -> float:
        """The worst error in tolerances, also at the tips of the bones that a target carries."""
        found, overhang = self._found[target], self._original.shares.overhangs[self._original.rows[target]]
        at_tips = np.hypot(found.distances, found.angles * overhang) / self._original.precision.distance
        return float(np.maximum(found.excess, at_tips).max())

    def _is_led_astray(self, target: Target) -> bool:
        """Whether a target may be off only because something upstream is far off. It is tried again without that."""
        upstream = (each for each in self._links.of(target) if each in self._found and each != target)
        far_off = (each for each in upstream if self._found[each].excess.max() >= _HOPELESS)
        return any(target not in self._links.of(each) for each in far_off)
