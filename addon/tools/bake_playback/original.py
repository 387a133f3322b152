"""All that is read from the scene while the sources still play, and the requests that come of it."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from math import degrees
from typing import Any

import numpy as np

from ... import limits
from ...curves.arrays import Bools, Ints, as_stored
from ...curves.motion import STRIDE, Motion
from ...errors import LimitError, Obstacle
from ...jobs.precision import Precision
from ...jobs.requests import OverFrames
from ...messages import Message
from ...playback.player import Playback
from ...playback.recorder import Recorder
from ...playback.recording import edges_of
from ...scene.clips.actions import ActionIndex
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.hierarchy import ancestors, may_be_simulated
from ...scene.objects.spaces import States, live_constraints, state_of
from ...scene.objects.targets import PARTS, Part, Target
from ...steps import Steps, scaled
from . import checks, layers, own_keys, timing
from .reading import COLUMNS, PoseReader, PoseRecording, worlds_at
from .smoothing import akima, even_out
from .subjects import Subject
from .tolerances import Shares

_GLANCES = 12
"""Times at which the size of a rig is measured, and its followers are watched."""
_FRESH = 60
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
    """The motion of some subjects over a range, and around it."""

    def __init__(self, subjects: Sequence[Subject], frames: tuple[float, float], precision: Precision) -> None:
        if len(subjects) * (frames[1] - frames[0]) > limits.MAX_BAKED_POSES:
            raise LimitError(
                Message(
                    "{:,} targets over {:,.0f} frames are more than the limit of {:,} poses. "
                    "Bake fewer targets at a time.",
                    len(subjects),
                    frames[1] - frames[0],
                    limits.MAX_BAKED_POSES,
                )
            )
        self.subjects, self.frames, self.precision = {each.target: each for each in subjects}, frames, precision
        self.targets = list(self.subjects)
        self.rows = {target: row for row, target in enumerate(self.targets)}
        self.parts: dict[Target, list[Part]] = {}
        self.own_keys: dict[Target, dict[str, Any]] = {}
        self.obstacles: dict[Target, Obstacle] = {}

    def read(self) -> Steps[None]:
        """Play the scene."""
        index, links = ActionIndex(), Dependencies()
        upstream = [[target, *links.of(target)] for target in self.targets]
        simulated, solved = _depend_on(may_be_simulated, upstream), _depend_on(_is_solver, upstream)
        keyed = timing.KeyedTimes(index, self.frames)
        self._poses = [keyed.poses(each[:1] if simulated[row] else each) for row, each in enumerate(upstream)]
        whole, edges = edges_of(self.frames, np.empty(0)), edges_of(self.frames, np.concatenate(self._poses))
        self.other_actions, self.followers = checks.other_actions(self.targets), checks.followers(links, self.subjects)
        self.glances, self.outside = whole[_some(len(whole), _GLANCES)], checks.outside(self.frames)
        with Recorder(target.object for target in self.targets) as playback:
            states = playback.sample(self.targets, self.glances, state_of)
            self._measure(States(np.nan_to_num(states, posinf=0, neginf=0)))
            jitter = solved[:, None] * np.minimum(_JITTER, self._tolerances / 2)
            # No piece is halved for what is only noise, which differences magnify.
            tolerances = np.maximum(self._tolerances, 5 * self._noise + 6 * jitter)
            self._recorded_to, self._simulated = tolerances, simulated
            self.recording = PoseRecording(self.targets, edges, np.where(simulated[:, None], np.inf, tolerances))
            yield from scaled(
                playback.record([self.recording], PoseReader(playback, [*self.subjects.values()])), 0, 0.8
            )
            yield from scaled(self._read_for_checks(playback), 0.8, 0.2)
        times, poses = self.recording.times, self.recording.values
        self._whole = np.isin(times, whole)
        for row in np.flatnonzero(simulated):
            poses[row] = akima(times[self._whole], poses[row, self._whole], times)
        for target in self.targets:
            self._decide(index, target)
        even_out(times, [(poses[row], jitter[row]) for row in np.flatnonzero(solved)])
        self._motions: dict[Part, Motion] = {part: partial(self.recording.at, columns=COLUMNS[part]) for part in PARTS}

    def request(self, target: Target, **more: Any) -> OverFrames:
        """The keys that a target is to get."""
        row, recording = self.rows[target], self.recording
        values = recording.values[row] / np.maximum(_STILL * self._tolerances[row], self._noise[row])
        held = [timing.holds(recording.times, recording.edges, values[:, COLUMNS[part]]) for part in self.parts[target]]
        corners = np.append(recording.corners(row, self._recorded_to[row]), recording.bridges(row))
        poses, knots, style = timing.knots_and_style(self._poses[row], held, corners)
        motions = {part: self._motions[part] for part in self.parts[target]}
        more |= {
            "pace": STRIDE / max(recording.top_speed(row), STRIDE / _LONGEST_PACE),
            "precision": self.shares.of(row),
            "reach": float(self._reach[row]),
        }
        return OverFrames(motions, knots, row, posed=poses, style=style, **more)

    def excuse(self, edited: Collection[Target]) -> None:
        """Do not judge these targets, nor what they carry: they are meant to differ from what was played."""
        for target, row in self.rows.items():
            self.judged[row] &= not any(each in edited for each in (target, *ancestors(target)))

    def _read_for_checks(self, playback: Playback) -> Steps[None]:
        """The world matrices that the result is compared with, and at which of their times each target is judged."""
        recording, edges = self.recording, self.recording.edges
        fresh = as_stored(edges[:-1] + _OFF_GRID * np.diff(edges))[_some(len(edges) - 1, _FRESH)]
        worlds = yield from worlds_at(playback, self.targets, np.append(fresh, self.outside))
        self.times, self.outside_worlds = np.append(recording.times, fresh), worlds[:, len(fresh) :]
        self.worlds = np.concatenate([recording.worlds, worlds[:, : len(fresh)]], axis=1)
        chains = (
            [self.rows[each] for each in (target, *ancestors(target)) if each in self.rows] for target in self.rows
        )
        self.judged = np.array([recording.is_calm(chain, self.times) for chain in chains])
        self.judged[self._simulated] &= self.times % 1 == 0
        if self.followers:
            self.followers_worlds = yield from scaled(worlds_at(playback, [*self.followers], self.glances), 1, 0)

    def _measure(self, states: States) -> None:
        """Work out each target's tolerances, and its rounding noise, for every column of a pose."""
        origins = states.world[..., 3]
        self.shares, self._reach = Shares(self.targets, self.precision, origins), states.reach.max(axis=1).clip(1e-9)
        self._tolerances, self._noise = np.empty((len(origins), 10)), np.full((len(origins), 10), _NOISE)
        for row, reach in enumerate(self._reach):
            for part in PARTS:  # a quaternion changes by half the angle
                own = self.shares.of(row).in_channels(part, reach)
                self._tolerances[row, COLUMNS[part]] = own / 2 if part == "rotation" else own
        self._noise[:, COLUMNS["location"]] *= (np.abs(origins).max(axis=(1, 2)) / self._reach).clip(1)[:, None]
        self._noise[:, COLUMNS["scale"]] *= np.abs(states.scale).max(axis=1).clip(1)

    def _decide(self, index: ActionIndex, target: Target) -> None:
        """Find the parts that need keys, or an obstacle."""
        row, seen = self.rows[target], self.recording
        if not (np.isfinite(seen.values[row]).all() and np.isfinite(seen.worlds[row]).all()):
            self.obstacles[target] = Obstacle(
                "Its transform is not a finite number at some frame. Correct that first.", code="NOT_FINITE"
            )
        elif (worst := seen.shear[row].max()) > 2 * self.precision.angle:
            frame = self.recording.times[seen.shear[row].argmax()]
            self.obstacles[target] = Obstacle(
                Message(
                    "It is sheared by {:.3g}° at frame {:.0f}, which keys cannot express. "
                    "Even out the scale of its parent or of what it follows, or raise the tolerance.",
                    degrees(worst),
                    frame,
                ),
                code="SHEAR",
            )
        poses, channels = seen.values[row], seen.channels[row].copy()
        if target.is_connected:
            gap = np.linalg.norm(poses[:, COLUMNS["location"]], axis=1).max() * self._reach[row]
            poses[:, COLUMNS["location"]] = 0
            if gap > self.precision.distance:
                self.obstacles[target] = Obstacle(
                    Message(
                        "It plays {:.3g} units away from its parent's tail, where keys cannot move a connected "
                        "bone. Turn Connected off in Edit Mode, or raise the location tolerance.",
                        gap,
                    ),
                    code="CONNECTED",
                )
        turn = COLUMNS["rotation"]
        channels[:, turn] *= np.where((poses[:, turn] * channels[:, turn]).sum(axis=1, keepdims=True) < 0, -1, 1)
        judged = self._whole if self._simulated[row] else slice(None)
        differs = np.abs(poses - channels)[judged].max(axis=0) > _UNAFFECTED * self._tolerances[row] + self._noise[row]
        animated = self.subjects[target].animated
        # Keys on something that is idle for now are what tells Refresh of it.
        parts = [part for part in PARTS if part in animated or differs[COLUMNS[part]].any()] or ["rotation"]
        self.parts[target] = parts
        self.own_keys[target] = own_keys.stored(index, target, parts, with_keys=not layers.is_mixed(target.object))


def _some(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).astype(int)


def _depend_on(is_kind: Callable[[Target], bool], upstream: list[list[Target]]) -> Bools:
    found = set(filter(is_kind, set().union(*upstream)))
    return np.array([not found.isdisjoint(each) for each in upstream])


def _is_solver(target: Target) -> bool:
    return any(constraint.type == "IK" for constraint in live_constraints(target))
