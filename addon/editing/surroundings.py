"""Digests of what a span follows, by which it is known to be out of date without playing the scene.

Times count from the span's start, so a shot that is slid as a whole keeps its digests.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from zlib import crc32

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ..curves.arrays import Floats
from ..scene.clips import fcurves
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import Clip, is_muted
from ..scene.objects.dependencies import Dependencies, owner_of
from ..scene.objects.drivers import driven_channels
from ..scene.objects.targets import ROTATION_PROPERTIES, Target
from .memory import Span

_ALONG_TRAVEL = ("roll", "aim")
"""These key the rotation from where the target's own location keys take it."""


class Surroundings:
    """Good until the file changes."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._curves: dict[Object, dict[Target, list[FCurve]]] = {}

    def noted(self, target: Target, clip: Clip, span: Span) -> Span:
        """A span with its travel as it now is; and with all that it follows, if it has just been made."""
        if not span.follows_scene:
            return span
        travel = self._travel(target, clip, span) if span.recipe.tool in _ALONG_TRAVEL else None
        made_from = self._all(target, clip, span) if span.surroundings is None else span.surroundings
        return span._replace(surroundings=made_from, travel=travel)

    def is_out_of_date(self, target: Target, clip: Clip, span: Span) -> bool:
        """Whether a span follows the scene, and it or anything that it follows is not as it was made."""
        return span.follows_scene and (span.retimed or self.has_changed(target, clip, span))

    def has_changed(self, target: Target, clip: Clip, span: Span) -> bool:
        """Whether anything that a span follows is not as it was last noted."""
        return span.surroundings is not None and span.surroundings != self._all(target, clip, span)

    def has_travelled(self, target: Target, clip: Clip, spans: Sequence[Span]) -> bool:
        """Whether the location keys that any of these spans follows have been edited since they were last seen."""
        span = next((span for span in spans if span.travel is not None), None)
        return span is not None and span.travel != self._travel(target, clip, span)

    @cached_property
    def _links(self) -> Dependencies:
        return Dependencies()

    def _travel(self, target: Target, clip: Clip, span: Span) -> int:
        return _digest(_keys(self._index.fcurves(clip, target.path("location")).values(), span.first))

    def _all(self, target: Target, clip: Clip, span: Span) -> int:
        sources = list(filter(None, span.recipe.sources.values()))
        numbers: list[Floats] = [np.array([len(sources)], float)]
        for other in dict.fromkeys([*sources, *self._links.of(target, *sources)]):
            if other != target:
                numbers += [*_keys(self._curves_of(other), span.first), *self._unkeyed(other), *_path(other)]
        if span.recipe.tool in _ALONG_TRAVEL:
            made = tuple(map(target.path, ROTATION_PROPERTIES))
            own = (each for each in self._curves_of(target) if each.data_path not in made)
            numbers += [*_keys(own, span.first), *self._unkeyed(target, ("location",))]
        return _digest(numbers)

    def _curves_of(self, target: Target) -> list[FCurve]:
        if (obj := target.object) not in self._curves:
            by_owner = self._curves[obj] = {}
            for clip in dict.fromkeys(use.clip for use in self._index.uses(obj) if use.plays):
                for path, curves in self._index.paths(clip).items():
                    by_owner.setdefault(owner_of(obj, path), []).extend(curves.values())
        return self._curves[obj].get(target, [])

    def _unkeyed(self, target: Target, names: Iterable[str] = ()) -> Iterable[Floats]:
        """The values of the channels that are the same at every frame."""
        keyed = {(each.data_path, each.array_index) for each in self._curves_of(target)}
        for name in names or target.transform_properties:
            values, driven = target.values(name), driven_channels(target, name)
            yield values[[at for at in range(len(values)) if (target.path(name), at) not in keyed and at not in driven]]


def _keys(curves: Iterable[FCurve], start: float) -> Iterable[Floats]:
    for fcurve in curves:
        if not is_muted(fcurve) and (curve := fcurves.read(fcurve)):
            point = np.column_stack([curve.times, curve.values])
            yield from (np.round(curve.times - start, 2), curve.values, curve.interpolation.astype(float))
            yield from (np.round(handles - point, 2) for handles in (curve.left, curve.right))
            yield np.array([curve.extrapolates, len(curve.live_modifiers)], float)


def _path(target: Target) -> Iterable[Floats]:
    """The points of a curve that may be followed."""
    data = target.object.data
    for spline in data.splines if target.bone is None and type(data) is bpy.types.Curve else ():
        yield np.array([x for point in spline.points for x in point.co[:]])
        yield np.array([(*each.co[:], *each.handle_left[:], *each.handle_right[:]) for each in spline.bezier_points])


def _digest(arrays: Iterable[Floats]) -> int:
    return crc32(b"".join((np.asarray(each, np.float32) + 0).tobytes() for each in arrays))
