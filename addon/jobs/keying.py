"""Key new motion over a range of frames, into the active action, leaving the frames outside as they play.

The steps are `prepare`, `fit_part` for each part, `splice_in` and `write_keys`. Only the last changes the file.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from math import ceil, log2
from typing import Literal

import numpy as np

from .. import limits
from ..curves import activity, cycles
from ..curves.arrays import Floats, Ints, as_stored
from ..curves.channels import Channels, distinct, with_times
from ..curves.forms import Form, QuaternionForm, VectorForm
from ..curves.keys import SAFE_GAP, SNAP, Curve, Interpolation, KeyType, Modifier
from ..curves.motion import Motion, Track
from ..errors import Obstacle
from ..fitter import Fit, fit
from ..rekey.splice import Splice
from ..report import Result
from ..scene import fcurves, nla
from ..scene.actions import ActionIndex
from ..scene.clips import clip_of, is_muted
from ..scene.drivers import driven_channels
from ..scene.targets import Part, Target
from ..scene.writer import Writer
from .edits import note_copy
from .reporting import note, note_close_keys, out_of_tolerance, skipping

_LOOP = Modifier("CYCLES", {**cycles.endless("REPEAT").settings, "mode_before": "NONE"})
_MANY = 100
"""With more targets than this, more keys are a fair price for fitting several times faster."""


@dataclass(frozen=True)
class Precision:
    """How closely keys must follow a motion."""

    angle: float
    distance: float
    step: float | None = None
    """Key every so many frames instead, whatever the error."""

    def tolerance(self, part: Part) -> float:
        """The tolerance for one part of a transform."""
        return self.angle if part == "rotation" else self.distance

    def in_channels(self, part: Part, reach: float) -> float:
        """The same for the channels, of which a unit of location is `reach` units in the world."""
        # Powers of two keep the different tolerances few, and so the calls to the fitter.
        finer = 2.0 ** ceil(log2(max(reach, 1)) - 1e-3) if part == "location" else 1
        return max(self.tolerance(part) / finer, limits.MIN_LOCATION_TOLERANCE)


@dataclass(eq=False)
class Keying:
    """One target's new keys over a range. Times are the scene's."""

    number: int
    """Its track number in the motions."""
    target: Target
    result: Result
    parts: Sequence[Part]
    knots: Floats
    """Ascending, from the first frame to the last."""
    after: Literal["RESUME", "EASE_BACK", "REPLACE", "LOOP"]
    """What follows: the old motion at once; the way to the next old key; nothing; or the new keys again."""
    pace: float = np.inf
    posed: Floats | None = None
    """The knots that hold the artist's poses, and so are ordinary keys. By default the first and the last."""
    reach: float = 1.0
    """World units for each unit of location. More than one makes the location tolerance tighter."""
    splices: dict[Part, Splice] = field(default_factory=dict)
    curves: dict[Part, list[Curve]] = field(default_factory=dict)
    clock: nla.TimeMap = field(default_factory=nla.TimeMap)

    @property
    def frames(self) -> tuple[float, float]:
        """The first and the last frame."""
        return float(self.knots[0]), float(self.knots[-1])

    @property
    def rejoins_at(self) -> float:
        """The action's frame from which the old motion plays again."""
        if self.after == "RESUME":
            return float(max(map(self.clock.to_action, self.frames)))
        later = (splice.next_key for splice in self.splices.values() if self.after == "EASE_BACK")
        return min(later, default=np.inf)

    def follow(self, keyed_times: Floats) -> None:
        """Take into account that the motion depends on other animation, which is keyed at these times."""
        first, last = self.frames
        within = keyed_times[(keyed_times > first) & (keyed_times < last)]
        self.pace = min(self.pace, 0.5)
        if len(within) < (last - first) / 2:  # sparse keys are likely corners
            self.knots = with_times(self.knots, within, 0.1)

    def drop(self, part: Part) -> None:
        """Leave a part as it is after all."""
        del self.curves[part], self.splices[part]


def going_ahead(keyings: Iterable[Keying]) -> list[Keying]:
    """Those whose targets are neither skipped nor unchanged so far."""
    return [keying for keying in keyings if keying.result.status == "DONE"]


def require_undriven(target: Target, part: Part) -> None:
    """Refuse a target on which a driver overrides the keys of a part."""
    if driven_channels(target, target.property_of(part)):
        raise Obstacle(f"A driver sets its {part}, and overrides any keys. Remove or mute the driver.")


def require_one_mode(index: ActionIndex, target: Target) -> None:
    """Refuse a target whose rotation mode is switched by keys."""
    if found := index.fcurves(clip_of(target.object.animation_data), target.path("rotation_mode")):
        mode = fcurves.read_channels(found, VectorForm((0.0,)), np.zeros(1))
        if any(map(activity.moves, mode.keyed)):
            raise Obstacle("Its rotation mode changes over time. Convert it to one mode first.")


def require_keyable(index: ActionIndex, target: Target, parts: Iterable[Part]) -> None:
    """Refuse a target on which keys for these parts would not take effect."""
    target.require_editable()
    if (data := target.object.animation_data) is None:
        return
    for part in parts:
        require_undriven(target, part)
        for fcurve in index.fcurves(clip_of(data), target.path(target.property_of(part))).values():
            if fcurve.lock or (fcurve.group and fcurve.group.lock):
                raise Obstacle(f"Its {part} F-Curves are locked. Unlock them in the Graph Editor.")
            if is_muted(fcurve):
                raise Obstacle(f"Its {part} F-Curves are muted, so new keys would not play. Unmute or delete them.")
    require_one_mode(index, target)


def prepare(index: ActionIndex, keying: Keying, precision: Precision) -> None:
    """Read the curves that the new keys go into, or refuse."""
    target, data = keying.target, keying.target.object.animation_data
    require_keyable(index, target, keying.parts)
    keying.clock, clip = nla.keying_time(data), clip_of(data)
    if keying.clock.scale < 0 and keying.after != "RESUME":
        raise Obstacle("The strip being tweaked is reversed. Turn Reversed off first.")
    first, last = sorted(float(np.float32(keying.clock.to_action(time))) for time in keying.frames)
    old_times = []
    for part in keying.parts:
        name = target.property_of(part)
        old = fcurves.read_channels(index.fcurves(clip, target.path(name)), target.form(part), target.values(name))
        if keying.after == "LOOP" and _is_loop_from(old, first):
            old = old.without_modifiers()
        if any(curve.live_modifiers for curve in old.keyed):
            raise Obstacle(
                f"Its {part} has an F-Curve modifier, through which new keys would change other frames too. "
                "Remove the modifier, or use Bake Channels in the Graph Editor first."
            )
        keying.splices[part] = Splice.of(old, first, last, precision.tolerance(part))
        old_times += [curve.times for curve in old.keyed]
    keying.result.keys_before = len(distinct(*old_times)) if old_times else 0
    if clip and index.needs_copy(clip, target.object):
        note_copy(keying.result, clip)


def fit_part(keyings: Sequence[Keying], part: Part, motion: Motion, precision: Precision) -> None:
    """Fit one part for all targets that have it."""
    groups: dict[tuple[Form, float], list[Keying]] = defaultdict(list)
    for keying in going_ahead(keyings):
        if part in keying.parts:
            groups[keying.target.form(part), precision.in_channels(part, keying.reach)].append(keying)
    for (form, tolerance), group in groups.items():
        tracks = [_track(keying, part, precision.step) for keying in group]
        fitter = partial(fit, form=form, tolerance=tolerance, add_keys=not precision.step, stretch=len(group) <= _MANY)
        fits = fitter(_in_action_time(motion, group), tracks)
        for number, (keying, track) in enumerate(zip(group, tracks, strict=True)):
            if track.end_gains and fits[number].error > tolerance and not precision.step:
                # The old keys are too far from unit length to be met smoothly; the splice will step to them instead.
                (fits[number],) = fitter(_in_action_time(motion, [keying]), [replace(track, end_gains=None)])
            with skipping(keying.result):
                _accept(keying, part, fits[number], precision)


def splice_in(keying: Keying) -> None:
    """Join the fitted curves to the old ones, and count the keys."""
    result = keying.result
    if not keying.curves:
        result.status, result.reason = "UNCHANGED", "It does not move."
        return
    for part, new in keying.curves.items():
        splice = keying.splices[part]
        if keying.after in ("LOOP", "REPLACE") and splice.next_key < np.inf:
            note(result, "The loop replaces all later keys.")
        if keying.after == "LOOP":
            looped = [replace(curve, modifiers=(_LOOP,)) for curve in new]
            keying.curves[part] = cycles.adding_up(looped) if splice.old.form.angles else looped
        elif splice.old.keyed or keying.rejoins_at < np.inf:
            keying.curves[part] = _spliced(keying, part)
            record_error(result, part, splice.hold_error(new, keying.curves[part]), keying.reach)
        note_close_keys(result, keying.curves[part][0])
    columns = {id(curve.times): curve.times for curves in keying.curves.values() for curve in curves}
    result.keys_after = len(distinct(*columns.values()))


def write_keys(keying: Keying, writer: Writer) -> None:
    """Write the spliced curves."""
    clip = writer.keying_clip(keying.target.object)
    for part, curves in keying.curves.items():
        writer.put(clip, keying.target, keying.target.property_of(part), curves)


def _is_loop_from(old: Channels, time: float) -> bool:
    """Whether the curves only repeat keys from this time on, so that a new loop may take their place."""
    return all(
        curve.times[0] >= time - 2 * SNAP
        and cycles.only_cycles(curve)
        and curve.modifiers[0].settings["mode_before"] == "NONE"
        for curve in old.keyed
        if curve.live_modifiers
    )


def _in_action_time(motion: Motion, group: list[Keying]) -> Motion:
    numbers = np.array([keying.number for keying in group])
    scale, offset = np.array([(keying.clock.scale, keying.clock.offset) for keying in group]).T
    if (scale == 1).all() and not offset.any():
        return lambda track, times: motion(numbers[track], times)
    return lambda track, times: motion(numbers[track], times * scale[track] + offset[track])


def _track(keying: Keying, part: Part, step: float | None) -> Track:
    splice, clock = keying.splices[part], keying.clock
    posed = np.array(keying.frames) if keying.posed is None else keying.posed
    times = with_times(posed, np.arange(posed[0], posed[-1], step), SAFE_GAP) if step else keying.knots
    knots = np.sort(as_stored(clock.to_action(times)))
    if keying.curves and not step:
        # Keys of all parts in the same columns are easier to edit.
        knots = with_times(knots, next(iter(keying.curves.values()))[0].times, SAFE_GAP)
    key_types = _key_types(splice.old, knots, as_stored(clock.to_action(posed)))
    gains = splice.end_gains(resumes=keying.after == "RESUME")
    pace = keying.pace / abs(clock.scale)
    # A straight line between quaternions might pass a loose tolerance, though too long for game engines.
    style = Interpolation.BEZIER if isinstance(splice.old.form, QuaternionForm) and not step else Interpolation.LINEAR
    return Track(knots, splice.values_at(knots[0]), pace, style, key_types, end_gains=gains)


def _key_types(old: Channels, knots: Floats, posed: Floats) -> Ints:
    """Poses keep the type of their old key, or become ordinary keys; all other knots are marked as generated."""
    types = np.full(len(knots), KeyType.GENERATED, np.uint8)
    at = knots.searchsorted(posed)
    types[at] = KeyType.KEYFRAME
    if old.keyed:
        marked = old.key_types(posed)
        types[at] = np.where(marked == KeyType.GENERATED, KeyType.KEYFRAME, marked)
    return types


def _accept(keying: Keying, part: Part, fitted: Fit, precision: Precision) -> None:
    error = record_error(keying.result, part, fitted.error, keying.reach)
    if not precision.step and not error <= precision.tolerance(part):
        raise out_of_tolerance(error, keying.clock.to_scene(fitted.worst_time), is_angle=part == "rotation")
    keying.curves[part] = fitted.curves


def record_error(result: Result, part: Part, error: float, reach: float) -> float:
    """Put an error of the channels into the report, and return it as the report has it."""
    if part == "rotation":
        result.error = max(result.error, error)
    elif part == "location":
        error *= max(reach, 1)
        result.location_error = max(result.location_error, error)
    return error


def _spliced(keying: Keying, part: Part) -> list[Curve]:
    splice, new = keying.splices[part], keying.curves[part]
    curves = splice.after_old(new)
    if keying.after == "RESUME":
        curves = splice.resuming(curves)
        for time in map(keying.clock.to_scene, splice.jumps(new)):
            note(keying.result, f"The {part} jumps at frame {time:g}, where other keys lead to another pose.")
    elif keying.after == "EASE_BACK":
        curves = splice.easing_into(curves, keying.rejoins_at)
    else:  # so that only the start extrapolates
        curves = [curve.with_key(-1, interpolation=Interpolation.CONSTANT) for curve in curves]
    pairs = zip(curves, splice.old.curves, strict=True)
    return [replace(curve, extrapolates=bool(old and old.extrapolates)) for curve, old in pairs]
