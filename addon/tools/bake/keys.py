"""Key the way from pose to pose over a range of frames."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ...curves.arrays import Floats, Ints
from ...curves.motion import Motion
from ...curves.timing import Timing
from ...jobs.keying import Keying, Precision, fit_part, going_ahead, prepare
from ...jobs.reporting import skipping
from ...jobs.spot_check import write_keyings
from ...report import Report
from ...scene.actions import ActionIndex
from ...scene.hierarchy import ancestors, generations, require_unsimulated
from ...scene.playback import Playback
from ...scene.spaces import States, state_of
from ...scene.targets import PARTS, Part, Target
from ...scene.writer import Writer
from .blend import Blend, Blending
from .poses import captured, pose_numbers
from .smooth import through_keys
from .world import Spaces


@dataclass(frozen=True)
class Options:
    """The checked arguments of `api.bake`."""

    timing: Timing
    blending: Blending
    from_captures: bool
    precision: Precision


def bake(targets: list[Target], options: Options) -> Report:
    """Read all poses, then key the targets."""
    report, index = Report("Bake", [target.result() for target in targets]), ActionIndex()
    blending, knots = options.blending, options.timing.knots(options.timing.last)
    keyings = [
        Keying(number, target, result, blending.parts(target), knots, "RESUME")
        for number, (target, result) in enumerate(zip(targets, report.results, strict=True))
    ]
    for keying in keyings:
        with skipping(keying.result):
            prepare(index, keying, options.precision)
            if blending.in_world:
                require_unsimulated(index, ancestors(keying.target))
    if blending.method == "SMOOTH":
        motions = through_keys(keyings, in_world=blending.in_world)
    else:
        motions = _between_ends(keyings, options)
    with Writer() as writer:
        if blending.in_world:
            _key_in_world(index, keyings, motions, options, writer)
        else:
            _key(index, keyings, motions, options, writer)
    return report


def _between_ends(keyings: list[Keying], options: Options) -> dict[Part, Motion]:
    timing, targets = options.timing, [keying.target for keying in keyings]
    with Playback(target.object for target in targets) as playback:
        states = States(playback.sample(targets, np.array([timing.first, timing.last]), state_of))
    results = [keying.result for keying in keyings]
    ends = captured(targets, results, ("A", "B")) if options.from_captures else pose_numbers(states)
    blend = Blend(ends, states[:, 0], options.blending)
    for keying in going_ahead(keyings):
        keying.pace = timing.pace(blend.top_rates[keying.number])
        with skipping(keying.result):
            blend.require_possible(keying.number)

    def motion(part: Part, track: Ints, times: Floats) -> Floats:
        return blend.pose(part, track, timing.progress(times))

    return {part: partial(motion, part) for part in PARTS}


def _key_in_world(
    index: ActionIndex, keyings: list[Keying], motions: dict[Part, Motion], options: Options, writer: Writer
) -> None:
    """Parents come first, as a child's channels have to make up for what its parent does from now on."""
    for numbers in generations([keying.target for keying in keyings]):
        if group := going_ahead(keyings[number] for number in numbers):
            with Playback(keying.target.object for keying in group) as playback:
                spaces = Spaces(group, playback)
                spaces.prepare(options.precision)
                _key(index, group, spaces.channels(motions), options, writer)
            writer.refresh()


def _key(
    index: ActionIndex, keyings: list[Keying], motions: dict[Part, Motion], options: Options, writer: Writer
) -> None:
    for part in PARTS:
        fit_part(keyings, part, motions[part], options.precision)
    write_keyings(index, keyings, motions, options.blending.world_parts, options.precision, writer)
