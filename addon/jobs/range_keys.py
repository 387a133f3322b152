"""Fit and judge `OverFrames` requests: new keys in the active action, with the frames outside as they play."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..curves.arrays import Floats, Ints, as_stored
from ..curves.channels import Channels, distinct, with_times
from ..curves.forms import QuaternionForm
from ..curves.keys import SAFE_GAP, Curve, Interpolation, KeyType
from ..curves.motion import Motion, Track
from ..editing.lookup import MemoryLookup
from ..editing.memory import Memory
from ..editing.recipes import Recipe
from ..editing.remembering import of_range
from ..errors import NothingToDo, Obstacle
from ..fitter import Fit, fit_in_steps
from ..messages import Message
from ..rekey.refit import Manner
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.clips.nla import TimeMap
from ..scene.objects.targets import PARTS, Part, Target
from ..steps import Steps, scaled
from .changes import INSTANT, Change, Figures, Verdict, close_keys, out_of_tolerance, verdict_of
from .locks import require_unlocked
from .precision import Precision
from .range_gap import Gap
from .requests import Edit, OverFrames

_MANY = 100
"""With more targets than this, more keys are a fair price for fitting several times faster."""
_NONE = np.empty(0)
_STILL = 1e-6
"""The rounding of float32, as a share of the values."""


class _Columns:
    """The times at which a request must have keys, in the action's time. Targets that move together share them."""

    def __init__(self, request: OverFrames, step: float | None, clock: TimeMap) -> None:
        posed = _posed(request)
        times = with_times(posed, np.arange(posed[0], posed[-1], step), SAFE_GAP) if step else request.knots
        self.posed = np.sort(as_stored(clock.to_action(posed)))
        self._knots = np.sort(as_stored(clock.to_action(times)))
        self._known: dict[bytes, tuple[Floats, Ints]] = {}

    def knots(self, also: Floats) -> tuple[Floats, Ints]:
        """With these times as well; and their key types: ordinary for poses, and Generated for all others."""
        if (name := also.tobytes()) not in self._known:
            knots = with_times(self._knots, also, SAFE_GAP)
            types = np.full(len(knots), KeyType.GENERATED, np.uint8)
            types[knots.searchsorted(self.posed)] = KeyType.KEYFRAME
            self._known[name] = knots, types
        return self._known[name]


@dataclass(frozen=True, eq=False)
class _Keying:
    """A request, with the gap that its keys go into."""

    target: Target
    request: OverFrames
    precision: Precision
    gap: Gap
    columns: _Columns


def fit_ranges(
    requests: Mapping[Target, OverFrames], memories: MemoryLookup, precision: Precision, *, on_trial: bool
) -> Steps[dict[Target, Verdict]]:
    """Each target's verdict. With `on_trial` a fit may miss its tolerance, as playback will judge it."""
    verdicts: dict[Target, Verdict] = {}
    fitted: dict[_Keying, dict[Part, Fit]] = {}
    columns: dict[Hashable, _Columns] = {}
    for target, request in sorted(requests.items(), key=lambda entry: entry[1].number):
        try:
            fitted[_keying(memories.index, target, request, request.precision or precision, columns)] = {}
        except Obstacle as obstacle:
            verdicts[target] = obstacle
    total, done = sum(len(keying.request.motions) for keying in fitted), 0
    for part in PARTS:
        for group in _fitted_together(fitted, part):
            tracks = [_track(keying, part, fitted[keying]) for keying in group]
            fits = yield from scaled(_fit(group, part, tracks), done / total, len(group) / total)
            done += len(group)
            for keying, result in zip(group, fits, strict=True):
                fitted[keying][part] = result
    for keying, fits_by_part in fitted.items():
        verdicts[keying.target] = verdict_of(_change, memories, keying, fits_by_part, on_trial)
        yield 1.0
    return verdicts


def _posed(request: OverFrames) -> Floats:
    return np.array(request.frames) if request.posed is None else request.posed


def _keying(
    index: ActionIndex, target: Target, request: OverFrames, precision: Precision, known: dict[Hashable, _Columns]
) -> _Keying:
    gap = Gap.open(index, target, request, precision)
    name = (
        request.knots.tobytes(),
        None if request.posed is None else request.posed.tobytes(),
        precision.step,
        gap.clock,
    )
    if name not in known:
        known[name] = _Columns(request, precision.step, gap.clock)
    return _Keying(target, request, precision, gap, known[name])


def _fitted_together(keyings: Iterable[_Keying], part: Part) -> Iterable[list[_Keying]]:
    groups: dict[Hashable, list[_Keying]] = defaultdict(list)
    for keying in keyings:
        request, precision = keying.request, keying.precision
        if motion := request.motions.get(part):
            kind = keying.target.form(part), precision.step, precision.linear, request.sampled is None
            groups[motion, kind].append(keying)
    return groups.values()


def _fit(group: list[_Keying], part: Part, tracks: list[Track]) -> Steps[list[Fit]]:
    request, precision = group[0].request, group[0].precision
    motion = request.motions[part]
    tolerances = [each.precision.in_channels(part, each.request.reach) * each.request.strictness for each in group]
    fitter = partial(
        fit_in_steps,
        form=group[0].target.form(part),
        add_keys=not precision.step,
        stretch=max(Counter(tolerances).values()) <= _MANY,
        noisy=request.sampled is not None,
        linear=precision.linear,
    )
    fits = yield from fitter(_in_action_time(motion, group), tracks, tolerance=np.array(tolerances))
    for number, (keying, track, tolerance) in enumerate(zip(group, tracks, tolerances, strict=True)):
        if track.end_gains and fits[number].error > tolerance and not precision.step:
            # The old keys are too far from unit length to be met smoothly; the splice will step to them instead.
            alone = fitter(_in_action_time(motion, [keying]), [replace(track, end_gains=None)], tolerance=tolerance)
            (fits[number],) = yield from scaled(alone, 1, 0)
    return fits


def _in_action_time(motion: Motion, group: list[_Keying]) -> Motion:
    numbers = np.array([keying.request.number for keying in group])
    scale, offset = np.array([(keying.gap.clock.scale, keying.gap.clock.offset) for keying in group]).T
    if (scale == 1).all() and not offset.any():
        return lambda track, times: motion(numbers[track], times)
    return lambda track, times: motion(numbers[track], times * scale[track] + offset[track])


def _track(keying: _Keying, part: Part, earlier: Mapping[Part, Fit]) -> Track:
    request, step = keying.request, keying.precision.step
    splice, clock = keying.gap.splices[part], keying.gap.clock
    # Keys of all parts in the same columns are easier to edit.
    also = next(iter(earlier.values())).curves[0].times if earlier and not step else _NONE
    knots, key_types = keying.columns.knots(also)
    style = request.style
    if not isinstance(style, int):
        style = style[request.knots.searchsorted(clock.to_scene((knots[:-1] + knots[1:]) / 2)).clip(1, len(style)) - 1]
    if isinstance(splice.old.form, QuaternionForm) and not step and not keying.precision.linear:
        # A straight line between quaternions might pass a loose tolerance, though too long for game engines.
        style = np.where(style == Interpolation.LINEAR, Interpolation.BEZIER, style)
    if splice.old.keyed:
        key_types = _marked_as_before(key_types, knots, splice.old, keying.columns.posed)
    gains = splice.end_gains(resumes=request.after == "RESUME")
    sampled = None if request.sampled is None else clock.to_action(request.sampled)
    return Track(knots, splice.values_at(knots[0]), request.pace / abs(clock.scale), style, key_types, sampled, gains)


def _marked_as_before(key_types: Ints, knots: Floats, old: Channels, posed: Floats) -> Ints:
    """Poses keep the type of their old key."""
    types, marked = key_types.copy(), old.key_types(posed)
    types[knots.searchsorted(posed)] = np.where(marked == KeyType.GENERATED, KeyType.KEYFRAME, marked)
    return types


def _change(memories: MemoryLookup, keying: _Keying, fits: Mapping[Part, Fit], on_trial: bool) -> Change:
    target, request = keying.target, keying.request
    new, errors, notes = {}, {}, list[str]()
    for part, fitted in fits.items():
        is_judged = not (keying.precision.step or on_trial)
        errors[part], own_notes = _judged(keying, part, fitted) if is_judged else (fitted.error, [])
        notes += own_notes
        if not request.as_transform or _is_needed(keying, part, fitted.curves):
            new[part] = fitted.curves
    if not new:
        raise NothingToDo("It does not move.")
    gap, edits, misses_briefly = keying.gap.only(new), [], bool(notes)
    shared = clip_of(target.object.animation_data) if request.for_all_users else None
    for part, curves in new.items():
        filled, error, gap_notes = gap.filled(part, curves)
        errors[part] = max(errors[part], error)
        notes += gap_notes + close_keys(filled[0]).notes
        memory = _memory(memories, keying, gap, part, filled)
        edits.append(Edit(shared, target.property_of(part), filled, unnoticed=bool(shared), memory=memory))
    keys_after = len(distinct(*(curve.times for edit in edits for curve in edit.curves if curve is not None)))
    distance = errors.get("location", 0.0) * max(request.reach, 1)
    figures = Figures(gap.keys_before, keys_after, errors.get("rotation", 0.0), distance, tuple(notes), misses_briefly)
    expected = {part: partial(_expected, request, gap, part) for part in new if not gap.has_modifiers(part)}
    return Change(request, figures, edits, expected=expected, frames=request.frames)


def _judged(keying: _Keying, part: Part, fitted: Fit) -> tuple[float, list[str]]:
    """The error of a fit, and any notes on it. One that misses the tolerance for over an instant is refused."""
    reach = max(keying.request.reach, 1) if part == "location" else 1
    frame = keying.gap.clock.to_scene(fitted.worst_time)
    if fitted.error * reach <= keying.precision.tolerance(part):
        return fitted.error, []
    if not fitted.overrun <= INSTANT:
        raise Obstacle(out_of_tolerance(part, fitted.error * reach, frame), code="TOLERANCE")
    note = Message(
        "It is too quick near frame {:.2f} for keys to follow exactly. "
        "The error exceeds the tolerance there for less than {} frames.",
        frame,
        INSTANT,
    )
    return fitted.error, [note]


def _memory(memories: MemoryLookup, keying: _Keying, gap: Gap, part: Part, curves: list[Curve]) -> Memory | None:
    target, request, precision = keying.target, keying.request, keying.precision
    shift = gap.opened[part].shift
    posed = np.sort(as_stored(gap.clock.to_action(_posed(request)) - shift)) if shift else keying.columns.posed
    recipes = [request.recipe] if isinstance(request.recipe, Recipe) else request.recipe or ()
    method = "EVERY_FRAME" if precision.step else "MATCH_MOTION"
    manner = Manner(
        target.form(part), precision.in_channels(part, request.reach), method, precision.step or 1, precision.linear
    )
    old = (
        memories.fitting(target, clip_of(target.object.animation_data), target.property_of(part))
        if gap.was_keyed(part)
        else None
    )
    return of_range(old, curves, posed, recipes if gap.clock.scale > 0 else (), manner, gap.rejoins_at - shift)


def _is_needed(keying: _Keying, part: Part, curves: list[Curve]) -> bool:
    """Whether new keys change anything. Refuses those that locks forbid."""
    heights = np.array([(curve.values, curve.right[:, 1]) for curve in curves]).T
    values = heights[:, 0]
    require_unlocked(keying.target, part, values, values[0], keying.precision.tolerance(part))
    # A turn may come back to where it started, which shows only in the handles.
    return keying.gap.was_keyed(part) or bool(abs(heights - values[0]).max() >= _STILL * max(1, abs(values).max()))


def _expected(request: OverFrames, gap: Gap, part: Part, times: Floats, before: Floats) -> Floats:
    (first, last), poses, motion = request.frames, before.copy(), request.motions[part]
    inside = (times >= first) & (times <= last)
    poses[inside] = motion(np.full(np.count_nonzero(inside), request.number), times[inside])
    rejoins = last if request.after == "RESUME" else gap.clock.to_scene(gap.rejoins_at)
    # What stood still before may now wait in the first pose, or stay in the last.
    for side, end in ((times < first, first), (times > last, last)):
        if side.any() and np.ptp(before[side], axis=0).max() < _STILL:
            poses[side] = motion(np.array([request.number]), np.array([end]))
    if rejoins < np.inf or request.after != "EASE_BACK" or np.ptp(before[times >= last], axis=0).max() >= _STILL:
        poses[(times > last) & (times < rejoins)] = np.nan
    return poses
