"""What an action is to remember after a tool has written to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ..curves.arrays import Floats
from ..curves.channels import Channels, distinct, with_times
from ..curves.keys import SNAP, Curve, Interpolation, KeyType
from ..errors import Obstacle
from ..rekey.arcs import Easing, blended, turned
from ..rekey.refit import Manner
from ..scene.timeline import scattered
from .columns import has_times
from .lookup import EditedKeys
from .memory import AS_IT_IS, BLEND, CONVERTED, TURN, Former, Memory, Span
from .recipes import Recipe

_DENSE = 1.5
"""Keys this many frames apart come from a bake or a capture."""
_FEW, _HAND_MADE, _MOST = 8, 100, 1000
"""So many poses are an artist's in any case; if they are Bézier keys; and if they are not dense."""
_NEIGHBORS = 2
"""In dense keys, so many poses either side of the spans are remembered, to tell by them how the spans have moved."""
_PROBES, _LEEWAY = 9, 10
"""Times at which keys are held against their arc; and the tolerances that refits and scalings may have added up to."""


def is_sparse(times: Floats, keys: Channels) -> bool:
    """Whether keys at these times are poses that an artist would edit."""
    if len(times) <= _FEW or len(times) > _MOST:
        return len(times) <= _FEW
    is_curved = len(times) <= _HAND_MADE and any(Interpolation.BEZIER in curve.interpolation for curve in keys.keyed)
    return is_curved or float(np.median(np.diff(times))) > _DENSE


def of_conversion(mode: str, old: Channels, manner: Manner) -> Memory | None:
    """Every keyed time is a pose, and the way between them is the former mode's."""
    times, recipe = old.keyed_times, Recipe(CONVERTED, {})
    if len(times) < 2 or not old.plain or not is_sparse(times, old):
        return None
    return Memory(
        times, [Span(first, last, recipe, manner) for first, last in pairwise(times.tolist())], Former(mode, old)
    )


def of_range(
    old: EditedKeys | None,
    curves: Sequence[Curve],
    posed: Floats,
    recipes: Sequence[Recipe],
    manner: Manner,
    rejoins: float,
) -> Memory | None:
    """New spans between the `posed` times, and what is left of the old ones. The old motion plays from `rejoins` on."""
    first, last = posed[[0, -1]].tolist()
    windows = pairwise(((posed - first) / (last - first)).tolist())
    spans = [
        Span(*ends, recipes[number], manner)
        if len(recipes) > 1
        else Span(*ends, (*recipes, AS_IT_IS)[0], manner, window)
        for number, (ends, window) in enumerate(zip(pairwise(posed.tolist()), windows, strict=True))
    ]
    poses = posed
    if any(curve.times[0] != first or curve.times[-1] != last for curve in curves):
        poses = with_times(posed, _posed_times(curves))
    if old is None and poses is posed:
        return Memory(poses, spans, written=curves)
    if old is None:
        return Memory(poses, spans)
    is_turn = any("follow_parent" in recipe.settings for recipe in recipes)
    for span in old.spans:
        # A turn that starts within an endless one takes over. Made again, that would loop over it.
        is_over = is_turn and span.recipe.settings.get("loop") and span.first < last
        spans += _left_over(span._replace(recipe=AS_IT_IS) if is_over else span, first, last, rejoins)
    poses = with_times(poses, old.poses.times[(old.poses.times < first) | (old.poses.times > last)])
    has_twin = any(span.recipe.tool == CONVERTED for span in spans)
    pinned = old.memory.pinned[has_times(poses, old.memory.pinned)]
    return Memory(poses, sorted(spans, key=lambda span: span.first), old.former if has_twin else None, pinned)


def of_rewrite(old: Channels, curves: Sequence[Curve], manner: Manner) -> Memory | None:
    """Keys that were fitted to the artist's poses in some other way stretch with those."""
    if manner.method == "FEWEST" or not is_sparse(old.keyed_times, old):
        return None
    # There may be more than before, as a location that swings has the rotation's poses too.
    if len(times := _posed_times(curves)) < 2 or not is_sparse(times, old):
        return None
    return Memory(times, [Span(first, last, AS_IT_IS, manner) for first, last in pairwise(times.tolist())])


def carried_on(old: EditedKeys) -> Memory | None:
    """After another tool has given the poses other values, arcs can still be made from them. The rest is kept."""
    spans = [span if span.recipe.tool in (TURN, BLEND) else span._replace(recipe=AS_IT_IS) for span in old.spans]
    return Memory(old.poses.times, [span._replace(stale=False) for span in spans]) if spans else None


def off_its_arc(span: Span, part: str, keys: Channels, rotation: Channels) -> float:
    """How much further than refitting explains some keys are from a span's turn or blend between their poses."""
    settings, ends = span.recipe.settings, np.array([span.first, span.last])
    easing = Easing.of(settings, span.first, span.last, span.window)
    start, end = ({"rotation": a, part: b} for a, b in zip(rotation.poses(ends), keys.poses(ends), strict=True))
    try:
        arc = (turned if span.recipe.tool == TURN else blended)(settings, start, end, easing.share, 0.0)
    except Obstacle:
        return np.inf
    times = span.first + (span.last - span.first) * scattered(_PROBES)
    apart = keys.form.distance(arc.pose(part, easing.progress(times)), keys.poses(times))
    return max(float(apart.max()) - _LEEWAY * span.manner.tolerance, 0.0)


def as_written(memory: Memory, curves: Sequence[Curve | None]) -> Memory | None:
    """A memory with the keys that it is about. There is none if they do not hold its spans."""
    poses = memory.poses[has_times(distinct(*(curve.times for curve in curves if curve)), memory.poses)]
    if len(poses) < len(memory.poses):
        spans = [span for span in memory.spans if has_times(poses, np.array([span.first, span.last])).all()]
        if not spans:
            return None
        memory = replace(memory, poses=poses, spans=spans)
    if memory.former is None and len(poses) > _HAND_MADE:
        start, end = poses.searchsorted([memory.spans[0].first, memory.spans[-1].last])
        poses = poses[max(start - _NEIGHBORS, 0) : end + _NEIGHBORS + 1]
        curves = [
            curve and (curve.take((curve.times >= poses[0]) & (curve.times <= poses[-1])) or None) for curve in curves
        ]
    return replace(memory, poses=poses, written=curves)


def _posed_times(curves: Sequence[Curve]) -> Floats:
    return distinct(*(curve.times[curve.key_type != KeyType.GENERATED] for curve in curves))


def _left_over(span: Span, first: float, last: float, rejoins: float) -> Iterator[Span]:
    if span.first < first - 2 * SNAP:
        yield _part_of(span, span.first, min(span.last, first))
    if span.last <= last + 2 * SNAP:
        return
    rest = _part_of(span, max(span.first, last), span.last)
    if rest.first >= rejoins - 2 * SNAP:
        yield rest
    elif span.recipe.tool not in (TURN, BLEND):
        yield rest._replace(recipe=AS_IT_IS)
    elif rest.first == span.first:
        yield rest._replace(stale=True)
    else:  # it starts from a pose that was not on its way, so the shortest screw is all that is left of it
        yield rest._replace(recipe=span.recipe.amended(angle=0.0, turns=0), window=(0.0, 1.0), stale=True)


def _part_of(span: Span, first: float, last: float) -> Span:
    if abs(first - span.first) + abs(last - span.last) <= 2 * SNAP:
        return span
    start, end = np.interp([first, last], [span.first, span.last], span.window).tolist()
    recipe = span.recipe if span.recipe.tool in (TURN, BLEND) else AS_IT_IS
    return span._replace(first=first, last=last, recipe=recipe, window=(start, end))
