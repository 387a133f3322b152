"""The twin of converted keys is the keys as they were. It gets every edit that the converted poses have had."""

from dataclasses import replace

import numpy as np

from ..curves import activity, cycles
from ..curves.arrays import Bools, Floats, Ints, as_stored
from ..curves.channels import Channels
from ..curves.forms import Form, whole_turns
from ..curves.keys import Curve, Modifier
from ..scene.clips.scratch import Scratch
from .edited_poses import ADDED, EditedPoses, has_times, key_at
from .memory import CONVERTED, Memory

_MERGED = 0.01
"""In frames: Blender makes one of two keys that are nearer."""


def agrees(memory: Memory, form: Form) -> bool:
    """Whether the written poses still mean what the twin's do. They do not once the Euler order is switched by hand."""
    ends = [
        end
        for span in memory.spans
        if span.recipe.tool == CONVERTED and not span.stale
        for end in (span.first, span.last)
    ]
    return not ends or bool(_agreeing(memory, form)[has_times(np.unique(ends), memory.poses)].all())


def edited_twin(
    memory: Memory,
    twin: Channels,
    now: Channels,
    poses: EditedPoses,
    needed: Ints,
    timing: tuple[tuple[Modifier, ...], bool] | None,
    scratch: Scratch,
    smoothing: str,
) -> Channels:
    """Slide and delete the twin's keys as the poses were, then key those of the `needed` poses that are new to it."""
    slid = []
    for curve in twin.curves:
        moved = curve and _slid(curve, memory, now, poses)
        if moved and timing:
            on_top = tuple(each for each in moved.modifiers if each.type not in activity.TIME_MODIFIERS)
            moved = replace(moved, modifiers=timing[0] + on_top, extrapolates=timing[1])
        slid.append(scratch.keyed(moved, {}, smoothing) if moved else None)
    original, twin = twin, replace(twin, curves=tuple(slid))
    is_known = _agreeing(memory, now.form)[poses.origin] & ~poses.reposed & has_times(twin.keyed_times, poses.times)
    if not len(new := needed[~is_known[needed]]):
        return twin
    times, near = poses.times[new], twin.without_modifiers().values(poses.times[new])
    if type(twin.form) is type(now.form):
        near += [spun(memory, now.form, poses, pose) for pose in new]
    values = twin.form.nearest(now.form.poses(poses.values[new]), near)
    for row, pose in enumerate(new):
        copied = _copied(memory, original, now.form, poses.values[pose], near[row])
        values[row] = values[row] if copied is None else copied
    curves = []
    for curve, column, rest in zip(twin.curves, values.T, twin.rest, strict=True):
        # The first key of a channel would set it in every pose, so the others are keyed as they are.
        keys = {} if curve else dict.fromkeys(poses.times[needed].tolist(), float(rest))
        curves.append(
            scratch.keyed(curve, {**keys, **dict(zip(times.tolist(), column.tolist(), strict=True))}, smoothing)
        )
    return replace(twin, curves=tuple(curves))


def spun(memory: Memory, form: Form, poses: EditedPoses, pose: int) -> Floats:
    """The whole turns that were typed into a pose. Angles that come from a matrix stay within a half turn."""
    values, turns = poses.values[pose], np.zeros(len(form.identity))
    if poses.origin[pose] != ADDED and poses.reposed[pose] and (angles := list(form.angles)):
        was = _written(memory, form).values(memory.poses[poses.origin[[pose]]])[0]
        turns[angles] = (whole_turns(values - was) * (np.abs(values) > np.pi + 1e-4))[angles]
    return turns


def _copied(memory: Memory, twin: Channels, form: Form, values: Floats, near: Floats) -> Floats | None:
    """For a copy of a remembered pose, the twin's numbers for that. A key on the motion as it plays is no copy."""
    is_same = (as_stored(_written(memory, form).values(memory.poses)) == as_stored(values)).all(axis=1)
    times = memory.poses[is_same & _agreeing(memory, form) & has_times(twin.keyed_times, memory.poses)]
    tolerance = 2 * max(span.manner.tolerance for span in memory.spans)
    if not len(times) or form.distance(twin.form.poses(near), form.poses(values)) < tolerance:
        return None
    choices = twin.without_modifiers().values(times)
    return np.asarray(choices[np.abs(choices - near).sum(axis=1).argmin()])


def _written(memory: Memory, form: Form) -> Channels:
    return Channels(form, tuple(memory.written), np.array(form.identity)).without_modifiers()


def _agreeing(memory: Memory, form: Form) -> Bools:
    twin = memory.former.channels if memory.former else None
    if twin is None or any(curve.live_modifiers and not cycles.only_cycles(curve) for curve in twin.keyed):
        return np.ones(len(memory.poses), bool)  # noise or steps are in the written keys, and not in the twin's
    # A channel with a shorter cycle than the others is repeating at some of the poses.
    written = _written(memory, form).poses(memory.poses)
    apart = np.minimum(*(form.distance(written, each.poses(memory.poses)) for each in (twin, twin.without_modifiers())))
    return np.asarray(apart < 2 * max(span.manner.tolerance for span in memory.spans) + 1e-4)


def _slid(curve: Curve, memory: Memory, now: Channels, poses: EditedPoses) -> Curve | None:
    known = np.flatnonzero(poses.origin != ADDED)
    known = known[poses.origin[known].argsort()]
    old, new = memory.poses[poses.origin[known]], poses.times[known]
    curve = curve.take(has_times(old, curve.times) | ~has_times(memory.poses, curve.times))
    # Keys that are no poses, such as those under a later bake, go with the poses around them.
    times, stretch = curve.times + np.interp(curve.times, old, new - old), np.ones(len(curve))
    for was, time in zip(old, new, strict=True):
        if (key := key_at(curve, was)) is not None:
            times[key] = time
            curve, stretch[key] = _restyled(curve, key, memory, now, was, time)
    left, right = (
        np.column_stack([times + (each[:, 0] - curve.times) * stretch, each[:, 1]])
        for each in (curve.left, curve.right)
    )
    order = times.argsort(kind="stable")
    return (
        replace(curve, times=times, left=left, right=right).take(order[np.diff(times[order], append=np.inf) > _MERGED])
        or None
    )


def _restyled(curve: Curve, key: int, memory: Memory, now: Channels, was: float, time: float) -> tuple[Curve, float]:
    """The twin with any interpolation that a pose was given, and the factor by which the pose was scaled in time."""
    stretch = 1.0
    for old, new in zip(memory.written, now.curves, strict=True):
        if old and new and (before := key_at(old, was)) is not None and (after := key_at(new, time)) is not None:
            if (old.interpolation[before], old.ease[before]) != (new.interpolation[after], new.ease[after]):
                curve = curve.with_key(
                    key, interpolation=new.interpolation[after], ease=new.ease[after], dynamics=new.dynamics[after]
                )
            reach = np.array([old.left[before, 0], old.right[before, 0]]) - was
            if reach.all():
                factors = (np.array([new.left[after, 0], new.right[after, 0]]) - time) / reach
                if np.ptp(factors) < 0.01 and abs(factors[0] - 1) > 0.01:
                    stretch = float(factors[np.abs(reach).argmax()])
    return curve, stretch
