"""Play the scene, and read where targets are: in the world, and as the channels that would put them there."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from bpy.types import Depsgraph

from ... import rotmath
from ...curves.arrays import Bools, Floats, Ints, lengths
from ...playback.player import Playback
from ...playback.recording import Recording
from ...playback.state_reader import StateReader, evaluated, inherits_plainly
from ...scene.objects.dependencies import rides_geometry
from ...scene.objects.drivers import driven_channels
from ...scene.objects.spaces import States, determinant, inverse, orientation, shear, visual_basis
from ...scene.objects.targets import Part, Target, delta_property
from ...scene.writing.transaction import Transaction
from .subjects import Subject
from .unshear import Unshearing

COLUMNS: dict[Part, slice] = {"location": slice(0, 3), "rotation": slice(3, 7), "scale": slice(7, 10)}
"""Of a pose: the three parts in one row, the rotation as a unit quaternion."""
WORLDS = slice(21, None)
"""Of a row, after the pose, the channels and the shear."""
_DELTAS = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale")
_NO_DELTAS = (0.0, 0, 0, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1)
_MOST_SAMPLES = (4096, 48)
"""In all, and for each frame. A solver that jitters would have every piece halved to the end."""
_FLAT = 1e-6
"""An axis shorter than this has no direction."""


class PoseRecording(Recording):
    """The poses that show what some subjects play. The rows are a `PoseReader`'s; arrays are (target, time, ...)."""

    rotation = COLUMNS["rotation"]

    def __init__(self, targets: Sequence[Target], edges: Floats, tolerances: Floats) -> None:
        """`tolerances` has a row of a pose for each target."""
        super().__init__(targets, edges, _MOST_SAMPLES[0] + _MOST_SAMPLES[1] * len(edges))
        self._allowed = tolerances[:, None]

    def measure(self) -> tuple[Floats, Floats]:
        """See `Recording`."""
        return self.rows(slice(0, 10)), self._allowed

    def channels(self, row: int) -> Floats:
        """One target's channels as they are, before constraints and simulations."""
        return np.asarray(self.rows(slice(10, 20), slice(row, row + 1))[0])

    @cached_property
    def shear(self) -> Floats:
        """Once it is complete, in radians: what is left over that no channels can show."""
        return self.rows(slice(20, 21))[..., 0]


def world_matrices(columns: Floats) -> tuple[Floats, Floats]:
    """From the `WORLDS` of rows: the matrices that play, and those that the poses are to give.

    They are one and the same, unless shear is left out by force.
    """
    played, *intended = np.moveaxis(columns.reshape(*columns.shape[:2], -1, 3, 4), 2, 0)
    return played, intended[0] if intended else played


class PoseReader:
    """Reads the rows of a `PoseRecording`, while the sources play. With `force`, the poses leave out any shear."""

    def __init__(self, playback: Playback, subjects: Sequence[Subject], *, force: bool) -> None:
        self._playback, self._targets = playback, [subject.target for subject in subjects]
        self._reader = StateReader(self._targets, np.arange(len(subjects)))
        self._is_overruled = np.array([subject.is_overruled for subject in subjects])
        self._unshearing = Unshearing(self._targets, self._is_overruled.tolist()) if force else None
        if self._unshearing:
            self._is_overruled[self._unshearing.rows] = True
        self._special = [row for row in np.flatnonzero(self._is_overruled) if not inherits_plainly(self._targets[row])]
        """The rows of those whose state does not tell what their channels stand in."""

    def __call__(self, _: Sequence[Target], numbers: Ints, times: Floats) -> Floats:
        """See `ReadPairs`. All subjects are read at every time."""
        distinct, at = np.unique(times, return_inverse=True)
        states, visual = self._play(distinct)
        is_readable = self._is_overruled & np.isfinite(states.numbers).all(axis=(1, 2))
        world = _by_entry(states.world)
        bases, worlds = self._bases(distinct, states.placement, world, visual, is_readable), [world]
        sheared = shear(bases) * ~_has_vanished(world)
        if self._unshearing:
            bases, intended = self._unshearing(bases, world)
            worlds.append(intended)
        channels = states.channels
        readable = slice(None) if is_readable.all() else is_readable  # a slice copies nothing
        poses = channels.copy()
        poses[readable] = _decomposed(bases[readable], world[readable], channels[readable])
        for row, own in zip(self._special, visual, strict=True):
            if is_readable[row] and not (target := self._targets[row]).bone:
                poses[row] = _decomposed(bases[row], world[row], channels[row], _deltas(target, own[:, 12:]))
        matrices = (each.reshape(*sheared.shape, 12) for each in worlds)
        found = np.concatenate([poses, channels, sheared[..., None], *matrices], axis=-1)
        return np.asarray(found[numbers, at])

    def _bases(self, times: Floats, placements: Floats, worlds: Floats, visual: Floats, is_readable: Bools) -> Floats:
        """The `matrix_basis` that would put each subject where it plays. Zero for those that are not readable."""
        bases, readable = np.zeros_like(worlds), slice(None) if is_readable.all() else is_readable
        bases[readable] = _within(_by_entry(placements[readable]), worlds[readable])
        for row, own in zip(self._special, visual, strict=True):
            if is_readable[row] and rides_geometry(self._targets[row]):
                bases[row] = self._riding(self._targets[row], times, worlds[row])
            elif is_readable[row]:
                bases[row] = own[:, :12].reshape(-1, 3, 4)
        return bases

    def _play(self, times: Floats) -> tuple[States, Floats]:
        """All subjects' states; and for the special ones, the visual basis and the deltas."""
        count, reader = len(self._targets), self._reader
        reader.start_over(np.tile(np.arange(count), len(times)))
        visual = np.empty((len(self._special), len(times), 12 + len(_NO_DELTAS)))

        def visit(graph: Depsgraph, place: slice) -> None:
            reader.read(graph, slice(place.start * count, place.stop * count))
            for row, own in zip(self._special, visual, strict=True):
                own[place.start] = _visual(evaluated(self._targets[row], graph))

        self._playback.play(self._targets, times, visit)
        return States(reader.states().reshape(len(times), count, -1).swapaxes(0, 1)), visual

    def _riding(self, target: Target, times: Floats, worlds: Floats) -> Floats:
        """Only Blender knows where a vertex or a path carries a child, and constraints hide it."""
        with Transaction() as muting:
            for constraint in target.owner.constraints:
                muting.set(constraint, "mute", True)
            placements = self._playback.sample([target], times, _carrier)[0]
            muting.roll_back()
        return _within(placements, worlds)


def _visual(played: Target) -> list[float]:
    deltas = _NO_DELTAS if played.bone else [each for name in _DELTAS for each in getattr(played.owner, name)]
    return [*(each for row in visual_basis(played)[:3] for each in row), *deltas]


def _carrier(played: Target) -> Floats:
    return np.array(played.object.matrix_world @ played.owner.matrix_basis.inverted_safe())[:3]


def _by_entry(matrices: Floats) -> Floats:
    """The same matrices, with each entry of them all together in memory, so that NumPy's inner loops are long."""
    return np.asfortranarray(matrices)


def _within(spaces: Floats, worlds: Floats) -> Floats:
    """(3, 4) matrices as seen from others."""
    offsets = worlds.copy("K")
    offsets[..., 3] -= spaces[..., 3]
    return np.asarray(np.einsum("...ij,...jk->...ik", inverse(spaces[..., :3]), offsets))


def _decomposed(
    basis: Floats, worlds: Floats, channels: Floats, deltas: tuple[Floats, Floats, Floats] | None = None
) -> Floats:
    """The poses that give these matrices. Where nothing shows, the channels stay."""
    shift, turn, stretch = deltas or (np.zeros(3), rotmath.identity(), np.ones(3))
    axes, own_scale = basis[..., :3], channels[..., COLUMNS["scale"]]
    # A matrix does not tell which axes are mirrored. The channels do, unless a constraint has mirrored it again.
    signs = np.where(own_scale * stretch < 0, -1.0, 1.0)
    signs *= np.where(determinant(axes) * signs.prod(axis=-1) < -(_FLAT**3), -1, 1)[..., None]
    rotation = rotmath.multiply(rotmath.conjugate(turn), orientation(axes * signs[..., None, :]))
    scale = np.divide(_sizes(axes) * signs, stretch, out=own_scale.copy(), where=np.abs(stretch) > _FLAT)
    vanished = _has_vanished(worlds)
    rotation[vanished] = channels[..., COLUMNS["rotation"]][vanished]
    return np.concatenate([basis[..., 3] - shift, rotation, scale], axis=-1)


def _has_vanished(worlds: Floats) -> Bools:
    x, y, z = np.moveaxis(_sizes(worlds[..., :3]) > _FLAT, -1, 0)
    return np.asarray(~((x & y) | (y & z) | (z & x)))


def _sizes(axes: Floats) -> Floats:
    return lengths(axes.swapaxes(-1, -2))


def _deltas(target: Target, played: Floats) -> tuple[Floats, Floats, Floats]:
    """The delta location, rotation and scale that will play: a driven channel stays as it is now."""
    deltas = dict(zip(_DELTAS, np.split(played.copy(), [3, 6, 10], axis=1), strict=True))
    for name, values in deltas.items():
        for channel in driven_channels(target, name):
            values[:, channel] = target.values(name)[channel]
    turning = delta_property(target.mode)
    turn = target.form("rotation").poses(deltas[turning]) if turning else np.tile([1.0, 0, 0, 0], (len(played), 1))
    return deltas["delta_location"], turn, deltas["delta_scale"]
