"""For Bake Anyway: the nearest poses without shear, with every joint in its place."""

from collections.abc import Sequence

import numpy as np

from ...curves.arrays import Floats, lengths
from ...scene.objects.hierarchy import ancestors, possible_constraints
from ...scene.objects.targets import Target

_FLAT = 1e-12
"""Axes that span less volume than this say nothing of their parent's."""


class Unshearing:
    """Takes the shear out of targets from the root down. Each makes up for what that has done to its parent."""

    def __init__(self, targets: Sequence[Target], is_overruled: Sequence[bool]) -> None:
        self._targets, rows = targets, {target: row for row, target in enumerate(targets)}
        self._carriers = [_carrier(target, rows) for target in targets]
        self.rows: list[int] = []
        """Those that may change, parents first."""
        for row in sorted(rows.values(), key=lambda row: len(list(ancestors(targets[row])))):
            if is_overruled[row] or self._carriers[row] in self.rows:
                self.rows.append(row)

    def __call__(self, bases: Floats, worlds: Floats) -> tuple[Floats, Floats]:
        """From (target, time, 3, 4) matrices of the channels and in the world, the same without shear."""
        bases, worlds = bases.copy(), worlds.copy()
        corrections: dict[int, Floats] = {}
        for row in self.rows:
            at = np.minimum(_volume(bases[row]), _volume(worlds[row])) > _FLAT
            basis, world = _square(bases[row, at]), _square(worlds[row, at])
            space = world @ np.linalg.inv(basis)
            if self._carriers[row] in corrections:
                space = corrections[self._carriers[row]][at] @ space
            basis = np.linalg.solve(space, world)
            axes = basis[:, :3, :3]
            basis[:, :3, :3] = _about_y(axes) if self._targets[row].bone else _nearest(axes)
            bases[row, at], worlds[row, at] = basis[:, :3], (space @ basis)[:, :3]
            corrections[row] = np.tile(np.eye(4), (len(at), 1, 1))
            corrections[row][at] = space @ basis @ np.linalg.inv(world)
        return bases, worlds


def _carrier(target: Target, rows: dict[Target, int]) -> int:
    """The row of the nearest baked ancestor, or -1. One that keeps its constraints is taken to stay where it is."""
    nearest = next((each for each in ancestors(target) if each in rows or possible_constraints(each)), None)
    return rows.get(nearest, -1) if nearest else -1


def _volume(matrices: Floats) -> Floats:
    return np.asarray(np.abs(np.linalg.det(np.nan_to_num(matrices[..., :3], posinf=0, neginf=0))))


def _square(matrices: Floats) -> Floats:
    return np.concatenate([matrices, np.broadcast_to((0.0, 0, 0, 1), (len(matrices), 1, 4))], axis=1)


def _nearest(axes: Floats) -> Floats:
    """Axes at right angles, as near to these as can be."""
    left, _, right = np.linalg.svd(axes / np.linalg.norm(axes, axis=1, keepdims=True))
    return np.asarray(left @ right * np.linalg.norm(axes, axis=1, keepdims=True))


def _about_y(axes: Floats) -> Floats:
    """Likewise with Y as it is, so that a bone's tail stays."""
    y = axes[..., 1:2]
    along = y / lengths(y[..., 0])[:, None, None]
    across = axes - along * (along * axes).sum(axis=1, keepdims=True)
    across[..., 1:2] = y
    return _nearest(across)
