"""Share out the tolerances in the world among the links of a chain, whose errors add up."""

from collections.abc import Container, Iterable, Sequence
from dataclasses import replace

import numpy as np
from bpy.types import PoseBone

from ... import limits
from ...curves.arrays import Floats
from ...jobs.precision import Precision
from ...scene.objects.hierarchy import ancestors
from ...scene.objects.targets import Target

_MARGIN = 0.95
"""The recording has a small error of its own."""
_LEAST = limits.MIN_LOCATION_TOLERANCE
"""What float32 keys can hold, in radians too."""
_ADDING = 0.5
"""The errors of n links seldom peak together: they come to about this power of n. Playback has the last word."""


class Shares:
    """Each target's own tolerances."""

    def __init__(self, targets: Sequence[Target], precision: Precision, origins: Floats) -> None:
        """`origins` are where the targets are in the world, at a few times."""
        self._precision, rows = precision, {target: row for row, target in enumerate(targets)}
        self.overhangs = np.array([_overhang(target, rows) for target in targets])
        """How far from each target's origin there are bones that it carries, and that are not baked themselves."""
        links, lever = np.ones(len(targets)), np.zeros(len(targets))
        for row, target in enumerate(targets):
            chain = [row, *(rows[each] for each in ancestors(target) if each in rows)]
            links[chain] = np.maximum(links[chain], len(chain))
            distances = np.linalg.norm(origins[chain] - origins[row], axis=-1) + self.overhangs[row]
            lever[chain] = np.maximum(lever[chain], np.nan_to_num(distances, posinf=0).max(axis=1))
        share = links**-_ADDING
        # Turning or scaling a parent moves its furthest descendant the most.
        self._angles = share * np.minimum(1, precision.distance / precision.angle / lever.clip(1e-9))
        self._distances = share / lever.clip(1)

    def of(self, row: int) -> Precision:
        """One target's. They come in few sizes, so that many targets are fitted in one go."""
        angle, distance = (_MARGIN * 2 ** np.round(np.log2(each[row])) for each in (self._angles, self._distances))
        return replace(
            self._precision,
            angle=max(float(angle * self._precision.angle), _LEAST),
            distance=max(float(distance * self._precision.distance), _LEAST),
        )

    def tighten(self, rows: Iterable[int]) -> list[int]:
        """Halve these targets' tolerances. Returns those for which Blender's precision still allows that."""
        before = {row: self.of(row) for row in rows}
        for shares in (self._angles, self._distances):
            shares[list(before)] /= 2
        return [row for row, precision in before.items() if self.of(row) != precision]


def _overhang(target: Target, baked: Container[Target]) -> float:
    def length(bone: PoseBone) -> float:
        free = (child for child in bone.children if Target(child) not in baked)
        return float(
            max([(bone.tail - bone.head).length, *((each.head - bone.head).length + length(each) for each in free)])
        )

    return (
        float(np.nan_to_num(length(target.bone) * max(map(abs, target.object.matrix_world.to_scale()[:]))))
        if target.bone
        else 0.0
    )
