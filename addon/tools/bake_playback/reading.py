"""Play the scene, and read where targets are: in the world, and as the channels that would put them there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats, Ints
from ...playback.player import Playback
from ...playback.state_reader import StateReader, evaluated, inherits_plainly
from ...scene.objects.dependencies import rides_geometry
from ...scene.objects.drivers import driven_channels
from ...scene.objects.spaces import RAW_SIZE, States, finished, inverse, orientation, shear, visual_basis
from ...scene.objects.targets import Part, Target, delta_property
from ...scene.writing.transaction import Transaction
from ...steps import Steps
from .subjects import Subject

COLUMNS: dict[Part, slice] = {"location": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}
"""Of a pose: the three parts in one row, the rotation as a unit quaternion."""
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
_NO_DELTAS = (0.0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1)
_READS_A_STEP = 8000
_FEWEST_TIMES = 48
"""Of one step. Getting in and out of playback costs as much as some frames do."""
_FLAT = 1e-6
"""An axis shorter than this has no direction."""


@dataclass(frozen=True)
class Seen:
    """Arrays of shape (target, time, ...)."""

    poses: Floats
    """The channels that show what plays."""
    channels: Floats
    """The channels as they are, before constraints and simulations."""
    worlds: Floats
    shear: Floats
    """In radians: what is left over that no channels can show."""


def worlds_at(playback: Playback, targets: Sequence[Target], times: Floats) -> Steps[Floats]:
    """World matrices: (target, time, 3, 4)."""
    states, _ = yield from _played(playback, targets, times, ())
    return states.world.copy()


class PoseReader:
    """Reads `Seen` for some subjects, while their sources play."""

    def __init__(self, playback: Playback, subjects: Sequence[Subject]) -> None:
        self._playback, self._targets = playback, [subject.target for subject in subjects]
        self._overruled = [row for row, subject in enumerate(subjects) if subject.is_overruled]
        self._special = [self._targets[row] for row in self._overruled if not inherits_plainly(self._targets[row])]

    def read(self, times: Floats) -> Steps[Seen]:
        """What plays at these times."""
        states, special = yield from _played(self._playback, self._targets, times, self._special)
        channels = np.concatenate([states.location, states.rotation, states.scale], axis=-1)
        poses, sheared = channels.copy(), np.zeros(channels.shape[:2])
        for row in self._overruled:
            target, state = self._targets[row], states[row]
            if not np.isfinite(state.numbers).all():
                continue
            if target in special:
                basis, deltas = special[target][:, :12].reshape(-1, 3, 4), special[target][:, 12:]
                basis = self._riding(target, times, state.world) if rides_geometry(target) else basis
            else:
                basis, deltas = _within(state.placement, state.world), np.tile(_NO_DELTAS, (len(times), 1))
            poses[row], sheared[row] = _decomposed(target, basis, state.world, channels[row], deltas)
        return Seen(poses, channels, states.world.copy(), sheared)

    def _riding(self, target: Target, times: Floats, worlds: Floats) -> Floats:
        """Only Blender knows where a vertex or a path carries a child, and constraints hide it."""
        with Transaction() as muting:
            for constraint in target.owner.constraints:
                muting.set(constraint, "mute", True)
            placements = self._playback.sample([target], times, _carrier)[0]
            muting.roll_back()
        return _within(placements, worlds)


def _played(
    playback: Playback, targets: Sequence[Target], times: Floats, special: Sequence[Target]
) -> Steps[tuple[States, dict[Target, Floats]]]:
    """All targets' states; and for the special ones, the visual basis and the deltas."""
    reader, everyone, order = StateReader(targets), np.arange(len(targets)), np.argsort(times)
    raw = np.empty((len(targets), len(times), RAW_SIZE))
    more: dict[Target, Floats] = {target: np.empty((len(times), 12 + len(_NO_DELTAS))) for target in special}

    def visit(columns: Ints, graph: Any, places: slice) -> None:
        raw[:, columns[places]] = np.asarray(reader.read(graph, everyone))[:, None]
        for target, rows in more.items():
            played = evaluated(target, graph)
            deltas = _NO_DELTAS if target.bone else [each for name in _DELTAS for each in getattr(played.owner, name)]
            rows[columns[places]] = [*(each for row in visual_basis(played)[:3] for each in row), *deltas]

    size = max(_FEWEST_TIMES, _READS_A_STEP // (len(targets) + 10))
    for start in range(0, len(times), size):
        columns = order[start : start + size]
        playback.play(targets, times[columns], partial(visit, columns))
        yield min((start + size) / len(times), 1.0)
    return States(finished(raw).reshape(len(targets), len(times), -1)), more


def _carrier(played: Target) -> Floats:
    return np.array(played.object.matrix_world @ played.owner.matrix_basis.inverted_safe())[:3]


def _within(spaces: Floats, worlds: Floats) -> Floats:
    """(3, 4) matrices as seen from others."""
    offsets = worlds.copy()
    offsets[..., 3] -= spaces[..., 3]
    return inverse(spaces[..., :3]) @ offsets


def _decomposed(
    target: Target, basis: Floats, worlds: Floats, channels: Floats, played_deltas: Floats
) -> tuple[Floats, Floats]:
    """The poses that give these matrices, and the shear that is left. Where nothing shows, the channels stay."""
    shift, turn, stretch = _deltas(target, played_deltas)
    axes = basis[:, :3, :3]
    # A matrix does not tell which axes are mirrored. The channels do, unless a constraint has mirrored it again.
    signs = np.where(channels[:, 7:] * stretch < 0, -1.0, 1.0)
    signs *= np.where(np.linalg.det(axes) * signs.prod(axis=1) < -(_FLAT**3), -1, 1)[:, None]
    sizes = np.linalg.norm(axes, axis=1)
    upright = inverse(rotmath.matrix_from_quaternion(turn)) @ (axes * signs[:, None, :])
    scale = np.divide(sizes * signs, stretch, out=channels[:, 7:].copy(), where=np.abs(stretch) > _FLAT)
    poses = np.concatenate([basis[:, :3, 3] - shift, orientation(upright), scale], axis=1)
    vanished = np.count_nonzero(np.linalg.norm(worlds[:, :3, :3], axis=1) > _FLAT, axis=1) < 2
    poses[vanished, 3:7] = channels[vanished, 3:7]
    return poses, np.where(vanished, 0, shear(axes))


def _deltas(target: Target, played: Floats) -> tuple[Floats, Floats, Floats]:
    """The delta location, rotation and scale that will play: a driven channel stays as it is now."""
    deltas = dict(zip(_DELTAS, np.split(played.copy(), [3, 6, 10], axis=1), strict=True))
    for name, values in deltas.items():
        for channel in driven_channels(target, name):
            values[:, channel] = target.values(name)[channel]
    turning = delta_property(target.mode)
    turn = target.form("rotation").poses(deltas[turning]) if turning else np.tile([1.0, 0, 0, 0], (len(played), 1))
    return deltas["delta_location"], turn, deltas["delta_scale"]
