"""Key the way from pose to pose over a range of frames."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.channels import distinct, with_times
from ...curves.keys import KeyType
from ...curves.motion import Motion, each
from ...curves.timing import Timing
from ...errors import Obstacle, RotationToolsError
from ...report import Report
from ...scene.actions import ActionIndex
from ...scene.hierarchy import generations, space_can_move
from ...scene.playback import Playback, spread
from ...scene.spaces import States, state_of
from ...scene.targets import Part, Target
from ...scene.writer import Writer
from ..keying import Keying, Precision, fit_part, prepare, splice_in
from ..outcome import skipping
from ..proof import write_keyings
from .blend import Blend, Blending, from_world, smooth
from .poses import Poses, captured, pose_numbers

_PARTS: tuple[Part, ...] = ("location", "rotation", "scale")
_TOO_FEW = "Smooth needs three or more keyed poses in the range. Key another pose, or use Slerp."


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.bake`."""

    timing: Timing
    blending: Blending
    from_captures: bool
    precision: Precision


def bake(targets: list[Target], options: Options) -> Report:
    """Read all poses, then key the targets; in the world space, parents before their children."""
    report, index, timing = Report("Bake", [target.result() for target in targets]), ActionIndex(), options.timing
    keyings = [
        Keying(number, target, result, options.blending.parts(target), timing.knots(timing.last), np.inf, "RESUME")
        for number, (target, result) in enumerate(zip(targets, report.results, strict=True))
    ]
    for keying in keyings:
        with skipping(keying.result):
            prepare(index, keying, options.precision)
    with Playback(target.object for target in targets) as playback:
        if options.blending.method == "SMOOTH":
            motions = _through_keys(keyings, playback, options.blending)
        else:
            motions = _between_ends(keyings, playback, options)
    with Writer() as writer:
        if not options.blending.in_world:
            _key(index, keyings, motions, options, writer)
            return report
        for numbers in generations(targets):
            with Playback(targets[number].object for number in numbers) as playback:
                group = [keyings[number] for number in numbers]
                _key(index, group, _as_channels(motions, keyings, group, playback, options), options, writer)
            writer.refresh()
    return report


def _key(
    index: ActionIndex, keyings: list[Keying], motions: dict[Part, Motion], options: Options, writer: Writer
) -> None:
    for part in _PARTS:
        fit_part(keyings, part, motions[part], options.precision)
    for keying in keyings:
        if keying.result.status == "DONE":
            splice_in(keying)
    in_world = options.blending.in_world
    write_keyings(index, keyings, motions, lambda keying: tuple(keying.parts) * in_world, options.precision, writer)


def _between_ends(keyings: list[Keying], playback: Playback, options: Options) -> dict[Part, Motion]:
    timing, targets = options.timing, [keying.target for keying in keyings]
    states = States(playback.sample(targets, np.array([timing.first, timing.last]), state_of))
    states.reset([keying.result.status != "DONE" for keying in keyings])
    ends = (
        captured(targets, [keying.result for keying in keyings], ("A", "B"))
        if options.from_captures
        else pose_numbers(states)
    )
    blend = Blend(ends, states[:, 0], options.blending)
    for keying, angle in zip(keyings, blend.angles, strict=True):
        with skipping(keying.result):
            blend.require_possible(keying.number)
            keying.pace = timing.pace(angle)

    def motion(part: Part, track: Ints, times: Floats) -> Floats:
        return blend.pose(part, track, timing.progress(times))

    return {part: partial(motion, part) for part in _PARTS}


def _through_keys(keyings: list[Keying], playback: Playback, blending: Blending) -> dict[Part, Motion]:
    ready = [keying for keying in keyings if keying.result.status == "DONE"]
    for keying in ready:
        keying.knots = keying.posed = _posed_times(keying)
        keying.pace = float(np.diff(keying.knots).min()) / 8
        with skipping(keying.result):
            if len(keying.knots) < 3:
                raise Obstacle(_TOO_FEW)
    if ready and all(keying.result.status == "SKIPPED" for keying in ready):
        raise RotationToolsError(_TOO_FEW)
    counts = [len(keying.knots) for keying in keyings]
    times, track = np.concatenate([keying.knots for keying in keyings]), np.repeat(np.arange(len(keyings)), counts)
    states = States(playback.sample_pairs([keying.target for keying in keyings], track, times, state_of))
    states.reset(np.array([keying.result.status != "DONE" for keying in keyings])[track])
    poses = [Poses(numbers, blending.in_world) for numbers in np.split(pose_numbers(states), np.cumsum(counts)[:-1])]
    return {
        part: each([partial(smooth, part, keying.knots, own) for keying, own in zip(keyings, poses, strict=True)])
        for part in _PARTS
    }


def _posed_times(keying: Keying) -> Floats:
    """The ends, and the keys between them that an artist set. Generated ones are left out, so a bake can be repeated."""
    curves = [curve for splice in keying.splices.values() for curve in splice.old.keyed]
    times = keying.clock.to_scene(distinct(*(curve.times[curve.key_type != KeyType.GENERATED] for curve in curves)))
    ends = keying.knots[[0, -1]]
    return with_times(ends, times[(times > ends[0]) & (times < ends[1])], 0.01)


def _as_channels(
    motions: dict[Part, Motion], keyings: list[Keying], group: list[Keying], playback: Playback, options: Options
) -> dict[Part, Motion]:
    """World motions as channels, under the parents as they play now."""
    targets, timing, index = [keying.target for keying in keyings], options.timing, ActionIndex()
    moving = np.zeros(len(keyings), bool)
    at_start = np.empty((len(keyings), len(state_of(targets[0]))))
    for keying in group:
        with skipping(keying.result):
            moving[keying.number] = space_can_move(index, keying.target)
            times = spread(timing.first, timing.last, 12 if moving[keying.number] else 1)
            states = States(playback.sample([keying.target], times, state_of)[0])
            states.require_upright(options.precision.angle)
            at_start[keying.number] = states.numbers[0]
            keying.reach = float(np.linalg.norm(states.placement[..., :3], axis=-2).max())
            keying.pace = min(keying.pace, 0.5) if moving[keying.number] else keying.pace

    def motion(part: Part, track: Ints, times: Floats) -> Floats:
        numbers = at_start[track]
        if part != "scale" and (at := moving[track]).any():
            numbers[at] = playback.sample_pairs(targets, track[at], times[at], state_of)
        return from_world(part, motions[part](track, times), States(numbers))

    return {part: partial(motion, part) for part in _PARTS}
