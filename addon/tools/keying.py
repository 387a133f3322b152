"""Key new motion over a range of frames, into the active action, leaving the frames outside as they play."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Floats, Ints, as_stored
from ..curves.channels import distinct, with_times
from ..curves.fit import Fit, fit
from ..curves.forms import Form
from ..curves.keys import SAFE_GAP, Curve, Interpolation, KeyType, Modifier
from ..curves.motion import Motion, Track
from ..curves.splice import Splice
from ..errors import Obstacle
from ..report import Result
from ..scene import fcurves, nla
from ..scene.actions import ActionIndex
from ..scene.clips import clip_of, is_muted
from ..scene.drivers import driven_channels
from ..scene.targets import Part, Target
from ..scene.writer import Writer
from .edits import note_copy
from .outcome import note, note_close_keys, out_of_tolerance, skipping

_LOOP = Modifier("CYCLES", {**cycles.endless("REPEAT").settings, "mode_before": "NONE"})
_MANY = 100
"""With more targets than this, a third more keys is a fair price for fitting several times faster."""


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


@dataclass(eq=False)
class Keying:
    """One target's new keys over a range. Times are the scene's."""

    number: int
    """Its track number in the motions."""
    target: Target
    result: Result
    parts: list[Part]
    knots: Floats
    """Ascending, from the first frame to the last."""
    pace: float
    after: Literal["RESUME", "EASE_BACK", "REPLACE", "LOOP"]
    """What follows: the old motion at once; the way to the next old key; nothing; or the new keys again."""
    posed: Floats | None = None
    """The knots that hold the artist's poses, and so are ordinary keys. By default the first and the last."""
    reach: float = 1.0
    """World units for each unit of location, where that makes the location tolerance tighter."""
    splices: dict[Part, Splice] = field(default_factory=dict)
    curves: dict[Part, list[Curve]] = field(default_factory=dict)
    clock: nla.TimeMap = field(default_factory=nla.TimeMap)

    @property
    def rejoins_at(self) -> float:
        """The action's frame from which the old motion plays again."""
        if self.after == "RESUME":
            return float(self.clock.to_action(self.knots[[0, -1]]).max())
        return min(splice.next_key for splice in self.splices.values()) if self.after == "EASE_BACK" else np.inf


def require_keyable(index: ActionIndex, target: Target, parts: Iterable[Part]) -> None:
    """Refuse a target on which keys for these parts would not take effect."""
    target.require_editable()
    clip = clip_of(target.object.animation_data)
    for part in parts:
        name = target.property_of(part)
        if driven_channels(target, name):
            raise Obstacle(f"A driver sets its {part}, and overrides any keys. Remove or mute the driver.")
        for fcurve in index.fcurves(clip, target.path(name)).values():
            if fcurve.lock or (fcurve.group and fcurve.group.lock):
                raise Obstacle(f"Its {part} F-Curves are locked. Unlock them in the Graph Editor.")
            if is_muted(fcurve):
                raise Obstacle(f"Its {part} F-Curves are muted, so new keys would not play. Unmute or delete them.")
    if index.fcurves(clip, target.path("rotation_mode")):
        mode = fcurves.read_channels(
            index.fcurves(clip, target.path("rotation_mode")), target.form("scale"), np.zeros(1)
        )
        if any(map(activity.moves, mode.keyed)):
            raise Obstacle("Its rotation mode changes over time. Convert it to one mode first.")


def prepare(index: ActionIndex, keying: Keying, precision: Precision) -> None:
    """Read the curves that the new keys go into, or refuse."""
    target, data = keying.target, keying.target.object.animation_data
    require_keyable(index, target, keying.parts)
    keying.clock, clip = nla.keying_time(data), clip_of(data)
    if keying.clock.scale < 0 and keying.after != "RESUME":
        raise Obstacle("The strip being tweaked is reversed. Turn Reversed off first.")
    first, last = np.sort(as_stored(keying.clock.to_action(keying.knots[[0, -1]])))
    for part in keying.parts:
        name = target.property_of(part)
        old = fcurves.read_channels(index.fcurves(clip, target.path(name)), target.form(part), target.values(name))
        if keying.after == "LOOP" and all(not curve.modifiers or cycles.only_cycles(curve) for curve in old.keyed):
            old = old.without_modifiers()
        if any(curve.live_modifiers for curve in old.keyed):
            raise Obstacle(
                f"Its {part} has an F-Curve modifier, through which new keys would change other frames too. "
                "Remove the modifier, or use Bake Channels in the Graph Editor first."
            )
        keying.splices[part] = Splice.of(old, first, last, precision.tolerance(part))
    keying.result.keys_before = len(
        distinct(*(curve.times for each in keying.splices.values() for curve in each.old.keyed))
    )
    if clip and (not clip.editable or index.is_shared(clip, target.object)):
        note_copy(keying.result, clip)


def fit_part(
    keyings: Sequence[Keying],
    part: Part,
    motion: Motion,
    precision: Precision,
    vet: Callable[[Keying, list[Curve]], bool] | None = None,
) -> None:
    """Fit one part for all targets that have it. `vet` may refuse new curves, or find them needless."""
    groups: dict[tuple[Form, float], list[Keying]] = defaultdict(list)
    for keying in keyings:
        if keying.result.status == "DONE" and part in keying.parts:
            finer = 2 ** np.ceil(np.log2(max(keying.reach, 1)) - 1e-3) if part == "location" else 1
            groups[keying.target.form(part), max(precision.tolerance(part) / finer, 1e-5)].append(keying)
    for (form, tolerance), group in groups.items():
        tracks = [_track(keying, part, precision.step) for keying in group]
        fits = fit(
            _in_action_time(motion, group),
            tracks,
            form,
            tolerance,
            add_keys=not precision.step,
            stretch=len(keyings) <= _MANY,
        )
        for keying, result in zip(group, fits, strict=True):
            with skipping(keying.result):
                _record(keying, part, result, precision)
                if vet is None or vet(keying, result.curves):
                    keying.curves[part] = result.curves
                else:
                    del keying.splices[part]


def splice_in(keying: Keying) -> None:
    """Join the fitted curves to the old ones, and count the keys."""
    if not keying.curves:
        keying.result.status, keying.result.reason = "UNCHANGED", "It does not move."
        return
    rejoins_at = keying.rejoins_at
    for part, new in keying.curves.items():
        splice = keying.splices[part]
        curves = splice.after_old(new)
        if keying.after == "RESUME":
            curves = splice.resuming(curves)
            for time in splice.jumps(new):
                note(
                    keying.result,
                    f"The {part} jumps at frame {keying.clock.to_scene(time):g}, where other keys lead to another pose.",
                )
        elif keying.after == "EASE_BACK":
            curves = splice.easing_into(curves, rejoins_at)
        elif splice.next_key < np.inf:
            note(keying.result, "The loop replaces all later keys.")
        if keying.after == "LOOP":
            curves = [replace(curve, modifiers=(_LOOP,), extrapolates=False) for curve in new]
            curves = cycles.adding_up(curves) if splice.old.form.angles else curves
        else:
            goes_on = keying.after != "REPLACE"
            curves = [
                replace(curve, extrapolates=goes_on and bool(old and old.extrapolates))
                for curve, old in zip(curves, splice.old.curves, strict=True)
            ]
        keying.curves[part] = curves
        note_close_keys(keying.result, curves[0])
    keying.result.keys_after = len(distinct(*(curve.times for curves in keying.curves.values() for curve in curves)))


def write_keys(keying: Keying, writer: Writer) -> None:
    """Write the spliced curves."""
    clip = writer.keying_clip(keying.target.object)
    for part, curves in keying.curves.items():
        writer.put(clip, keying.target, keying.target.property_of(part), curves)


def _in_action_time(motion: Motion, group: list[Keying]) -> Motion:
    numbers = np.array([keying.number for keying in group])
    scale, offset = np.array([(keying.clock.scale, keying.clock.offset) for keying in group]).T

    def mapped(track: Ints, times: Floats) -> Floats:
        return motion(numbers[track], times * scale[track] + offset[track])

    return mapped


def _track(keying: Keying, part: Part, step: float | None) -> Track:
    splice, clock = keying.splices[part], keying.clock
    posed = keying.knots[[0, -1]] if keying.posed is None else keying.posed
    if step:
        times = with_times(posed, np.arange(posed[0], posed[-1], step), SAFE_GAP)
    else:
        times = keying.knots
    knots = np.sort(as_stored(clock.to_action(times)))
    if keying.curves and not step:
        # Keys of all parts in the same columns are easier to edit.
        knots = with_times(knots, next(iter(keying.curves.values()))[0].times, SAFE_GAP)
    key_types = np.full(len(knots), KeyType.GENERATED, np.uint8)
    poses = np.searchsorted(knots, as_stored(clock.to_action(posed)) - 1e-4).clip(max=len(knots) - 1)
    old_types = splice.old.key_types(knots[poses])
    key_types[poses] = np.where(old_types == KeyType.GENERATED, KeyType.KEYFRAME, old_types)
    gains = splice.end_gains(resumes=keying.after == "RESUME" and splice.next_key < np.inf)
    pace = keying.pace / abs(clock.scale)
    return Track(knots, splice.values_at(knots[0]), pace, Interpolation.LINEAR, key_types, end_gains=gains)


def _record(keying: Keying, part: Part, result: Fit, precision: Precision) -> None:
    if not precision.step and not result.error <= precision.tolerance(part):
        raise out_of_tolerance(result.error, keying.clock.to_scene(result.worst_time), is_angle=part == "rotation")
    if part == "rotation":
        keying.result.error = result.error
    elif part == "location":
        keying.result.location_error = result.error
