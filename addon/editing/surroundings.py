"""Digests of what a span follows, by which it is known to be out of date without playing the scene.

Times count from the span's start, so a shot that is slid as a whole keeps its digests.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import bpy
import numpy as np
from bpy.types import FCurve, Object

from ..scene.clips import nla
from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import Clip, clip_of
from ..scene.objects.dependencies import Dependencies, OwnDrivers, owner_of
from ..scene.objects.hierarchy import CHANNELS, DELTAS, possible_constraints
from ..scene.objects.targets import ROTATION_PROPERTIES, Target
from . import digests
from .digests import Fact
from .memory import Span

_ALONG_TRAVEL = ("roll", "aim")
"""These key the rotation from where the target's own location keys take it."""
_DELTAS = (*DELTAS, "delta_scale")


class Surroundings:
    """Good until the file changes."""

    def __init__(self, index: ActionIndex) -> None:
        self._index = index
        self._curves: dict[Object, dict[Target, list[FCurve]]] = {}
        self._drivers = OwnDrivers()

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
        is_noted = span.follows_scene and span.surroundings is not None
        return is_noted and digests.differ(str(span.surroundings), self._all(target, clip, span))

    def has_travelled(self, target: Target, clip: Clip, spans: Sequence[Span]) -> bool:
        """Whether the location keys that any of these spans follows have been edited since they were last seen."""
        span = next((span for span in spans if span.follows_scene and span.travel is not None), None)
        return span is not None and digests.differ(str(span.travel), self._travel(target, clip, span))

    @cached_property
    def _links(self) -> Dependencies:
        return Dependencies()

    def _travel(self, target: Target, clip: Clip, span: Span) -> str:
        return digests.digest(digests.of_keys(self._index.fcurves(clip, target.path("location")).values(), span.first))

    def _all(self, target: Target, clip: Clip, span: Span) -> str:
        sources = list(filter(None, span.recipe.sources.values()))
        facts: list[Fact] = [np.array([len(sources)], float), *self._of_placing(target, clip, span)]
        for other in dict.fromkeys([*sources, *self._links.of(target, *sources)]):
            if other != target:
                facts += self._of_source(other, span.first)
        if span.recipe.tool in _ALONG_TRAVEL:
            made = tuple(map(target.path, ROTATION_PROPERTIES))
            own = (each for each in self._curves_of(target) if each.data_path not in made)
            facts += [*digests.of_keys(own, span.first), *self._unkeyed(target, ["location"])]
        return digests.digest(facts)

    def _of_placing(self, target: Target, clip: Clip, span: Span) -> Iterator[Fact]:
        """The target's own settings that take its keys elsewhere, in space or in time."""
        if not target.bone:
            yield from self._unkeyed(target, _DELTAS)
        if span.recipe.sources:
            use = next((use for use in self._index.uses(target.object) if use.clip == clip), None)
            clock = nla.strip_time(use.holder) if use and use.kind == "STRIP" else nla.scene_time()
            yield np.round([clock.scale, clock.offset], 3)

    def _of_source(self, source: Target, start: float) -> Iterator[Fact]:
        """All that is the source's own, and has a say in where it plays."""
        curves, drivers = self._curves_of(source), self._drivers.on(source)
        yield from digests.of_keys(curves, start)
        moving = tuple(map(source.path, (*CHANNELS, "constraints[", '["')))
        yield from digests.of_drivers(each for each in drivers if each.data_path.startswith(moving))
        yield from self._unkeyed(source, source.transform_properties)
        for constraint in possible_constraints(source):
            prefix = f"{constraint.path_from_id()}."
            animated = {each.data_path.removeprefix(prefix) for each in (*curves, *drivers)}
            yield digests.of_settings(constraint, animated | {"mute"} if "enabled" in animated else animated)
        if source.bone:
            yield np.array(source.bone.bone.matrix_local).round(3)  # as Edit Mode rounds it anew, edited or not
        else:
            yield from self._of_object(source, start)

    def _of_object(self, source: Target, start: float) -> Iterator[Fact]:
        obj = source.object
        yield np.array(obj.matrix_parent_inverse)
        yield from self._unkeyed(source, _DELTAS)
        yield from digests.of_strips(obj, start)
        if type(obj.data) is bpy.types.Curve:
            yield from digests.of_path(obj.data)
            timing = self._index.fcurves(clip_of(obj.data.animation_data), "eval_time")
            yield from digests.of_keys(timing.values(), start)

    def _curves_of(self, target: Target) -> list[FCurve]:
        if (obj := target.object) not in self._curves:
            by_owner = self._curves[obj] = {}
            for clip in dict.fromkeys(use.clip for use in self._index.uses(obj) if use.plays):
                for path, curves in self._index.paths(clip).items():
                    by_owner.setdefault(owner_of(obj, path), []).extend(curves.values())
        return self._curves[obj].get(target, [])

    def _unkeyed(self, target: Target, names: Iterable[str]) -> Iterator[Fact]:
        """The values of the channels that are the same at every frame."""
        keyed = {(each.data_path, each.array_index) for each in (*self._curves_of(target), *self._drivers.on(target))}
        for name in names:
            values = target.values(name)
            yield values[[at for at in range(len(values)) if (target.path(name), at) not in keyed]]
