"""All that is read from the scene while the sources still play, and the requests that come of it."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from math import degrees
from typing import Any

import numpy as np

from ... import limits
from ...curves.arrays import Bools, Floats, Ints, as_stored
from ...curves.keys import SAFE_GAP
from ...curves.motion import STRIDE, Motion
from ...errors import LimitError, Obstacle
from ...jobs.precision import Precision
from ...jobs.requests import OverFrames
from ...messages import Message
from ...playback.flat_curves import flat_curves_muted
from ...playback.recorder import Recorder, read_all
from ...playback.recording import edges_of
from ...scene.clips.actions import ActionIndex
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.hierarchy import ancestors, may_be_simulated
from ...scene.objects.spaces import States, live_constraints, state_of
from ...scene.objects.targets import PARTS, Part, Target
from ...steps import Steps, scaled
from . import layers, own_keys, timing
from .reading import COLUMNS, WORLDS, PoseReader, PoseRecording, world_matrices
from .smoothing import akima, even_out
from .sources import followed_objects, objects_in_scenes
from .subjects import Subject
from .tolerances import Shares

_GLANCES = 12
"""Times at which the size of a rig is measured, and its followers are watched."""
_MOST_PEAKS, _NEAR_PEAK = 100, 0.7
"""More times at which they are watched; and the share of its greatest change that each channel is to be seen at."""
_OFF_GRID_TIMES = 60
"""Times off the recording's grid, at which the result is judged too."""
_OFF_GRID = 0.37
_LONGEST_PACE = 0.5
"""In frames. Other animation can do anything from one frame to the next."""
_NOISE = 2e-6
"""What float32 makes of a still pose along a chain, as a share of the coordinates."""
_JITTER = 1e-4
"""An IK solver stops when it is near enough, so that its result jumps about by this much from one time to the next."""
_STILL, _UNAFFECTED = 0.01, 0.05
"""In tolerances: the drift of a hold, and what a constraint may do to a part that gets no keys."""


class Original:
    """The motion of some subjects over a range."""

    def __init__(
        self, subjects: Sequence[Subject], frames: tuple[float, float], precision: Precision, *, force: bool
    ) -> None:
        _require_within_limit(len(subjects), frames[1] - frames[0])
        self.subjects, self.frames = {each.target: each for each in subjects}, frames
        self.precision, self.force = precision, force
        self.targets = list(self.subjects)
        self.rows = {target: row for row, target in enumerate(self.targets)}
        self.parts: dict[Target, list[Part]] = {}
        self.own_keys: dict[Target, dict[str, Any]] = {}
        self.obstacles: dict[Target, Obstacle] = {}
        self._whole = edges_of(frames, np.empty(0))
        self._glances = self._whole[_some(len(self._whole), _GLANCES)]

        links, keyed = Dependencies(), timing.KeyedTimes(ActionIndex(), frames)
        upstream = [[target, *links.of(target)] for target in self.targets]
        present = objects_in_scenes()
        self.followed = {own: followed_objects(others, present) for own, *others in upstream}
        self._simulated, self._solved = _depend_on(may_be_simulated, upstream), _depend_on(_is_solver, upstream)
        self._poses = [keyed.poses(each[:1] if self._simulated[row] else each) for row, each in enumerate(upstream)]

    def record(self) -> Steps[None]:
        """Play the scene."""
        objects = {target.object for target in self.targets}
        with flat_curves_muted(objects), Recorder(objects) as recorder:
            self._measure(
                States(np.nan_to_num(recorder.sample(self.targets, self._glances, state_of), posinf=0, neginf=0))
            )
            # Between frames a simulation is only straight lines, whose corners are not worth a sample or a key.
            tolerances = np.where(self._simulated[:, None], np.inf, self._resolution)
            self.recording = PoseRecording(self.targets, edges_of(self.frames, np.concatenate(self._poses)), tolerances)
            read = PoseReader(recorder, [*self.subjects.values()], force=self.force)
            yield from scaled(recorder.record([self.recording], read), 0, 0.9)
            yield from scaled(self._record_for_judging(read), 0.9, 0.1)
        times, poses = self.recording.times, self.recording.values
        whole, index = np.isin(times, self._whole), ActionIndex()
        for row in np.flatnonzero(self._simulated):
            poses[row] = akima(times[whole], poses[row, whole], times)
        for target in self.targets:
            self._decide(index, target)
        even_out(times, [(poses[row], self._jitter[row]) for row in np.flatnonzero(self._solved)])
        self._motions: dict[Part, Motion] = {part: partial(self.recording.at, columns=COLUMNS[part]) for part in PARTS}

    def request(self, target: Target) -> OverFrames:
        """The keys that a target is to get."""
        row, recording = self.rows[target], self.recording
        values = recording.values[row] / np.maximum(_STILL * self._tolerances[row], self._noise[row])
        held = [timing.holds(recording.times, recording.edges, values[:, COLUMNS[part]]) for part in self.parts[target]]
        corners = np.append(recording.corners(row, self._resolution[row]), recording.bridges(row))
        poses, knots, style = timing.knots_and_style(self._poses[row], held, corners)
        return OverFrames(
            {part: self._motions[part] for part in self.parts[target]},
            knots,
            row,
            pace=STRIDE / max(recording.top_speed(row), STRIDE / _LONGEST_PACE),
            posed=poses,
            style=style,
            precision=self.shares.of(row),
            reach=float(self._reach[row]),
            notes=list(self._notes(row)),
        )

    def telling_times(self, targets: Iterable[Target]) -> Floats:
        """Times across the range; and enough more to see each channel that the bake changes, if only for a blink."""
        times = self.recording.times
        shows = np.concatenate(
            [np.empty((0, len(times)), bool), *(self._near_peaks(self.rows[each]) for each in targets)]
        )
        chosen = list(times.searchsorted(self._glances).clip(max=len(times) - 1))
        for _ in range(_MOST_PEAKS):
            if not (unseen := shows[~shows[:, chosen].any(axis=1)]).any():
                break
            chosen.append(unseen.sum(axis=0).argmax())
        return np.unique(times[chosen])

    def excuse(self, edited: Collection[Target]) -> None:
        """Do not judge these targets, nor what they carry: they are meant to differ from what was played."""
        for target, row in self.rows.items():
            self.judged[row] &= not any(each in edited for each in (target, *ancestors(target)))

    def leave(self, target: Target, parts: Collection[Part]) -> None:
        """Do not key these parts of a target: they are the animator's."""
        if parts:
            self.parts[target] = [part for part in self.parts[target] if part not in parts]
            self.own_keys[target] = {name: own for name, own in self.own_keys[target].items() if name not in parts}
            self.excuse([target])

    def _measure(self, states: States) -> None:
        """Work out each target's tolerances, rounding noise and jitter, for every column of a pose."""
        origins = states.world[..., 3]
        self.shares, self._reach = Shares(self.targets, self.precision, origins), states.reach.max(axis=1).clip(1e-9)
        self._tolerances, self._noise = np.empty((len(origins), 10)), np.full((len(origins), 10), _NOISE)
        for row, reach in enumerate(self._reach):
            for part in PARTS:  # a quaternion changes by half the angle
                own = self.shares.of(row).in_channels(part, reach)
                self._tolerances[row, COLUMNS[part]] = own / 2 if part == "rotation" else own
        self._noise[:, COLUMNS["location"]] *= (np.abs(origins).max(axis=(1, 2)) / self._reach).clip(1)[:, None]
        self._noise[:, COLUMNS["scale"]] *= np.abs(states.scale).max(axis=1).clip(1)
        self._jitter = self._solved[:, None] * np.minimum(_JITTER, self._tolerances / 2)
        self._resolution = np.maximum(self._tolerances, 5 * self._noise + 6 * self._jitter)
        """The recording's tolerances. No piece is halved for what is only noise, which differences magnify."""

    def _record_for_judging(self, read: PoseReader) -> Steps[None]:
        """The world matrices that the result is compared with, and at which of their `times` each target is judged."""
        recording, edges = self.recording, self.recording.edges
        self.off_grid = as_stored(edges[:-1] + _OFF_GRID * np.diff(edges))[_some(len(edges) - 1, _OFF_GRID_TIMES)]
        between = yield from read_all(read, self.targets, self.off_grid)
        self.times = np.append(recording.times, self.off_grid)
        both = np.concatenate([recording.rows(WORLDS), between[..., WORLDS]], axis=1)
        self.worlds, self.intended = world_matrices(both)
        chains = ([self.rows[each] for each in (link, *ancestors(link)) if each in self.rows] for link in self.rows)
        self.judged = np.array([recording.is_calm(chain, self.times) for chain in chains])
        self.judged[self._simulated] &= self.times % 1 == 0

    def _decide(self, index: ActionIndex, target: Target) -> None:
        """Find the parts that need keys, or an obstacle."""
        row = self.rows[target]
        try:
            self._require_expressible(target, row)
        except Obstacle as obstacle:
            self.obstacles[target] = obstacle
            return
        if target.is_connected:
            self.recording.values[row, :, COLUMNS["location"]] = 0
        animated, differs = self.subjects[target].animated, self._differs_from_channels(row)
        # Keys on something that is idle for now are what tells Refresh of it.
        parts = [part for part in PARTS if part in animated or differs[COLUMNS[part]].any()] or ["rotation"]
        self.parts[target] = parts
        self.own_keys[target] = own_keys.stored(index, target, parts, with_keys=not layers.is_mixed(target.object))

    def _require_expressible(self, target: Target, row: int) -> None:
        poses = self.recording.values[row]
        if not (np.isfinite(poses).all() and np.isfinite(self.worlds[row]).all()):
            raise Obstacle("Its transform is not a finite number at some frame. Correct that first.", code="NOT_FINITE")
        gap = np.linalg.norm(poses[:, COLUMNS["location"]], axis=1).max() * self._reach[row]
        if target.is_connected and gap > self.precision.distance:
            reason = Message(
                "It plays {:.3g} units away from its parent's tail, where keys cannot move a connected "
                "bone. Turn Connected off in Edit Mode, or raise the location tolerance.",
                gap,
            )
            raise Obstacle(reason, code="CONNECTED")
        if not self.force and (sheared := self._shear(row)):
            reason = Message(
                "It is sheared by {:.3g}° at frame {:.0f}, which keys cannot express. "
                "Use Bake Anyway for the nearest poses without shear.",
                *sheared,
            )
            raise Obstacle(reason, code="SHEAR", can_force=True)

    def _shear(self, row: int) -> tuple[float, float] | None:
        """The worst in degrees and its frame, if it is more than the tolerance can take."""
        shear = self.recording.shear[row]
        is_sheared = shear.max() > 2 * self.precision.angle
        return (degrees(shear.max()), self.recording.times[shear.argmax()]) if is_sheared else None

    def _differs_from_channels(self, row: int) -> Bools:
        """For each column of a pose, whether a constraint or a simulation has a say in it."""
        return np.asarray(self._off_channels(row).any(axis=0))

    def _near_peaks(self, row: int) -> Bools:
        """For each column and each way in which the bake changes it, the times at which it does so nearly the most."""
        both_ways = np.concatenate([off := self._off_channels(row).T, -off])
        peaks = both_ways.max(axis=1, keepdims=True)
        return np.asarray((both_ways >= _NEAR_PEAK * peaks)[peaks[:, 0] > 0])

    def _off_channels(self, row: int) -> Floats:
        """For each time and column, how far the pose is from what the channels say. Zero where that is too little."""
        poses, channels, turn = self.recording.values[row], self.recording.channels(row), COLUMNS["rotation"]
        channels[:, turn] *= np.where((poses[:, turn] * channels[:, turn]).sum(axis=1, keepdims=True) < 0, -1, 1)
        off = poses - channels
        counts = np.abs(off) > _UNAFFECTED * self._tolerances[row] + self._noise[row]
        if self._simulated[row]:
            counts &= np.isin(self.recording.times, self._whole)[:, None]
        return np.where(counts, off, 0)

    def _notes(self, row: int) -> Iterator[str]:
        if jumps := [first for first, last in self.recording.bridges(row) if last - first < SAFE_GAP / 4]:
            yield Message("It jumps between frames, first at {:.2f}. The keys take an instant for that.", jumps[0])
        if sheared := self._shear(row):
            yield Message("Baked anyway, without its shear of up to {:.3g}°, at frame {:.0f}.", *sheared)


def _require_within_limit(targets: int, frames: float) -> None:
    if targets * frames > limits.MAX_BAKED_POSES:
        raise LimitError(
            Message(
                "{:,} targets over {:,.0f} frames are more than the limit of {:,} poses. Bake fewer targets at a time.",
                targets,
                frames,
                limits.MAX_BAKED_POSES,
            )
        )


def _some(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def _depend_on(is_kind: Callable[[Target], bool], upstream: list[list[Target]]) -> Bools:
    found = set(filter(is_kind, set().union(*upstream)))
    return np.array([not found.isdisjoint(each) for each in upstream])


def _is_solver(target: Target) -> bool:
    return any(constraint.type == "IK" for constraint in live_constraints(target))
