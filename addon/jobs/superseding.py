"""After one tool's write, another's recipe may be untrue. Refresh would take the write back, or ruin the motion."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..curves.channels import Channels
from ..editing.lookup import MemoryLookup
from ..editing.memory import AS_IT_IS, BLEND, TURN, Memory, Span
from ..editing.recipes import Recipe
from ..editing.remembering import off_its_arc
from ..scene.clips import fcurves
from ..scene.clips.clip import Clip, clip_of
from ..scene.objects.targets import Target, part_of
from .changes import Change, Figures
from .requests import Edit

_NOTE = "Its keys are no longer made again from the scene. They stretch with their poses."


def superseding(memories: MemoryLookup, target: Target, change: Change) -> Change:
    """A change that also ends the recipes that it makes untrue. Their keys stay, and stretch from now on."""
    # Convert keeps the motion. An edit that all users of the clip share is Refresh's own.
    if not memories.entries.are_any or change.new_mode or any(edit.unnoticed for edit in change.edits):
        return change
    active, outdated = clip_of(target.object.animation_data), change.request.outdates
    by_clip: dict[Clip | None, list[Edit]] = {clip: [] for clip in outdated}
    for edit in change.edits:
        by_clip.setdefault(edit.clip or active, []).append(edit)
    writes = [_Write(memories, target, clip, edits, clip in outdated) for clip, edits in by_clip.items()]
    notes = (_NOTE,) if any(write.ended_recipes for write in writes) else ()
    edits = [edit for write in writes for edit in write.edits_with_true_memory()]
    return replace(change, edits=edits, figures=change.figures + Figures(notes=notes))


@dataclass(frozen=True, eq=False)
class _Write:
    """The edits of one target in one clip. Properties go by their names."""

    memories: MemoryLookup
    target: Target
    clip: Clip | None
    edits: Sequence[Edit]
    is_outdated: bool
    _read: dict[str, Channels] = field(default_factory=dict)

    @cached_property
    def remembered(self) -> dict[str, Sequence[Span]]:
        """The spans from before."""
        found = {name: self.memories.fitting(self.target, self.clip, name) for name in self.target.transform_properties}
        return {name: old.spans for name, old in found.items() if old}

    @cached_property
    def ended_recipes(self) -> list[Recipe]:
        """A tool makes all parts again at once. So a recipe that is gone from one part has to go from the others."""
        followers = [(name, span) for name, spans in self.remembered.items() for span in spans if span.is_made_by_tool]
        broken = [span.recipe for name, span in followers if self.is_outdated or self._replaces(name, span)]
        return [span.recipe for name, span in followers if name not in self._keying and span.recipe in broken]

    def edits_with_true_memory(self) -> Iterator[Edit]:
        """The edits; and for properties without one, edits of the memory alone."""
        for edit in self.edits:
            yield replace(edit, memory=self._true(edit.name, edit.memory)) if edit.memory else edit
        where = self.edits[0].clip if self.edits else self.clip  # so that all go to the same copy of a shared action
        for name in (name for name in self.remembered if name not in self._keying):
            old = self.memories.fitting(self.target, self.clip, name)
            if old and (memory := self._true(name, old.memory)) is not old.memory:
                yield Edit(where, name, (), memory=memory)

    @cached_property
    def _keying(self) -> dict[str, Edit]:
        return {edit.name: edit for edit in self.edits if any(edit.curves)}

    def _replaces(self, name: str, old: Span) -> bool:
        if name not in self._keying:
            return False
        memory, middle = self._keying[name].memory, (old.first + old.last) / 2
        there = (span for span in (memory.spans if memory else ()) if span.first <= middle <= span.last)
        return all(span.recipe.tool != old.recipe.tool for span in there)

    def _true(self, name: str, memory: Memory) -> Memory:
        untrue = [*self.ended_recipes, *self._broken_arcs(name)]
        spans = [
            span._replace(recipe=AS_IT_IS, retimed=False) if span.recipe in untrue else span for span in memory.spans
        ]
        return memory if all(a is b for a, b in zip(spans, memory.spans, strict=True)) else replace(memory, spans=spans)

    def _broken_arcs(self, name: str) -> list[Recipe]:
        """Turns and blends go wherever their poses are taken, but not every change is of that kind."""
        arcs = [span for span in self.remembered.get(name, ()) if span.recipe.tool in (TURN, BLEND) and not span.stale]
        edit = self._keying.get(name)
        if edit and edit.rewrite:
            suspects = arcs
        elif name == "location" and self.target.rotation_property in self._keying:
            suspects = self._with_other_rotation(arcs)  # in whose axes a location's arc is remembered
        else:
            return []
        return [span.recipe for span in suspects if self._leaves_its_arc(name, span, edit.error if edit else 0)]

    def _leaves_its_arc(self, name: str, span: Span, error: float) -> bool:
        """By more than the new keys' own error, and than it had already, as after scaling in the Dope Sheet."""

        def miss(keys: Callable[[str], Channels]) -> float:
            return off_its_arc(span, part_of(name), keys(name), keys(self.target.rotation_property))

        return (now := miss(self._after)) > error and now > error + 2 * miss(self._before)

    def _with_other_rotation(self, spans: list[Span]) -> list[Span]:
        if not spans:
            return []
        name, ends = self.target.rotation_property, np.ravel([(span.first, span.last) for span in spans])
        differs = (self._before(name).values(ends) != self._after(name).values(ends)).reshape(len(spans), -1)
        return [span for span, has_changed in zip(spans, differs.any(axis=1), strict=True) if has_changed]

    def _before(self, name: str) -> Channels:
        if name not in self._read:
            found, target = self.memories.index.fcurves(self.clip, self.target.path(name)), self.target
            self._read[name] = fcurves.read_channels(found, target.form_of(name), target.values(name))
        return self._read[name].without_modifiers()

    def _after(self, name: str) -> Channels:
        old = self._before(name)
        if name not in self._keying:
            return old
        curves = (new or was for new, was in zip(self._keying[name].curves, old.curves, strict=False))
        return replace(old, curves=tuple(curves)).without_modifiers()
