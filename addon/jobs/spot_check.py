"""Where constraints or the NLA have a say, write, let Blender play the result, and keep only what plays as meant."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, lengths
from ..curves.motion import Motion
from ..errors import Obstacle
from ..report import Result
from ..scene import nla
from ..scene.actions import ActionIndex
from ..scene.hierarchy import is_constrained, is_simulated
from ..scene.playback import Playback, scene_range, spread
from ..scene.spaces import States, live_constraints, state_of, unit_columns
from ..scene.targets import Part, Target
from ..scene.writer import Writer, trying_out
from .keying import Keying, Precision, going_ahead, splice_in, write_keys
from .reporting import skipping

Expected = Callable[[Floats, Floats], Floats]
"""The poses that should play, from (scene times, the poses that played before). NaN where any will do."""


@dataclass(eq=False)
class Change:
    """What is to change about one target, to tell whether it took effect."""

    target: Target
    result: Result
    expected: Mapping[Part, Expected]
    unconstrained: tuple[Part, ...]
    """The parts that no constraint may overrule within `frames`."""
    frames: tuple[float, float]


def write_proven(
    index: ActionIndex, changes: Sequence[Change], write: Callable[[Writer], None], precision: Precision, writer: Writer
) -> None:
    """Call `write`, which writes for all targets that are still going ahead, after trying out the doubtful ones."""
    for change in changes:
        with skipping(change.result):
            if change.unconstrained and is_simulated(index, change.target):
                raise Obstacle("It is a rigid body, which ignores keys. Turn on Animated in its physics settings.")
    doubtful = [change for change in changes if change.result.status == "DONE" and _is_doubtful(index, change)]
    if doubtful:
        times = _trial_times(doubtful)
        before = _play(doubtful, times)
        with trying_out(write):
            after = _play(doubtful, times)
        for number, change in enumerate(doubtful):
            with skipping(change.result):
                _compare(change, times, before[number], after[number], precision)
    write(writer)


def write_keyings(
    index: ActionIndex,
    keyings: Sequence[Keying],
    motions: Mapping[Part, Motion],
    unconstrained: tuple[Part, ...],
    precision: Precision,
    writer: Writer,
) -> None:
    """Splice in the keys that were fitted to these motions, and write them as `write_proven` does."""

    def write(into: Writer) -> None:
        for keying in going_ahead(keyings):
            write_keys(keying, into)

    def change(keying: Keying) -> Change:
        expected = {part: partial(_expected_of, keying, motions[part]) for part in keying.curves}
        return Change(keying.target, keying.result, expected, unconstrained, keying.frames)

    for keying in going_ahead(keyings):
        splice_in(keying)
    write_proven(index, list(map(change, going_ahead(keyings))), write, precision, writer)


def require_unconstrained(target: Target, states: States, parts: tuple[Part, ...], precision: Precision) -> None:
    """Refuse a target that is not where its channels put it."""
    frame, world = states.frame, states.world
    moved = np.max(lengths(frame[..., 3] - world[..., 3])) > precision.distance + 1e-5 * np.abs(world[..., 3]).max()
    # Scale may flip an axis, or shrink it to nothing.
    scale = states.scale if target.bone else states.scale * target.values("delta_scale")
    strays = np.linalg.norm(unit_columns(frame) * np.sign(scale)[..., None, :] - unit_columns(world), axis=-2)
    turned = np.max(strays * (np.abs(scale) > 1e-6)) > max(precision.angle, 1e-3)
    if ("location" in parts and moved) or ("rotation" in parts and turned):
        names = ", ".join(f"'{constraint.name}'" for constraint in live_constraints(target))
        cause = f"A constraint ({names})" if names else "An IK chain or a simulation"
        raise Obstacle(f"{cause} overrides the result. Turn it off, or move what controls it instead.")


def _expected_of(keying: Keying, motion: Motion, times: Floats, before: Floats) -> Floats:
    (first, last), poses = keying.frames, before.copy()
    inside = (times >= first) & (times <= last)
    poses[inside] = motion(np.full(np.count_nonzero(inside), keying.number), times[inside])
    rejoins = last if keying.after == "RESUME" else keying.clock.to_scene(keying.rejoins_at)
    # What stood still before may now wait in the first pose, or stay in the last.
    for side, end in ((times < first, first), (times > last, last)):
        if side.any() and np.ptp(before[side], axis=0).max() < 1e-6:
            poses[side] = motion(np.array([keying.number]), np.array([end]))
    if rejoins < np.inf or keying.after != "EASE_BACK" or np.ptp(before[times >= last], axis=0).max() >= 1e-6:
        poses[(times > last) & (times < rejoins)] = np.nan
    return poses


def _is_doubtful(index: ActionIndex, change: Change) -> bool:
    data = change.target.object.animation_data
    if data is not None and any(nla.live_strips(data)):
        return True
    return bool(change.unconstrained) and is_constrained(index, change.target)


def _trial_times(changes: list[Change]) -> Floats:
    ranges = {change.frames for change in changes}
    ends = [*scene_range(), *(frame for frames in ranges for frame in frames)]
    within = [spread(first, last, 120) for first, last in ranges]
    strips = nla.telling_times(change.target.object for change in changes)
    return np.unique(np.concatenate([*within, strips, spread(min(ends), max(ends), 80)]))


def _play(changes: list[Change], times: Floats) -> States:
    with Playback(change.target.object for change in changes) as playback:
        return States(playback.sample([change.target for change in changes], times, state_of))


def _apart(part: Part, a: Floats, b: Floats) -> Floats:
    return rotmath.angle_between(a, b) if part == "rotation" else lengths(a - b)


def _compare(change: Change, times: Floats, before: States, after: States, precision: Precision) -> None:
    data = change.target.object.animation_data
    within = (times >= change.frames[0]) & (times <= change.frames[1])
    for part, expected in change.expected.items() if data and any(nla.live_strips(data)) else ():
        wanted, played = expected(times, getattr(before, part)), getattr(after, part)
        errors = _apart(part, np.where(np.isnan(wanted), played, wanted), played)
        errors[~within] = np.minimum(errors, _apart(part, getattr(before, part), played))[~within]
        fitted = change.result.error if part == "rotation" else change.result.location_error
        if errors.max(initial=0) > max(1.05 * precision.tolerance(part), 1.2 * fitted):
            raise Obstacle(
                f"Its NLA strips would change how the {part} plays at frame {times[errors.argmax()]:.0f}. "
                "Tweak the strip that animates it, or bake the strips into one action first."
            )
    require_unconstrained(change.target, after[within], change.unconstrained, precision)
