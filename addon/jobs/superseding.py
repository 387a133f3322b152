"""A tool makes all parts of a transform again at once, and so would take back what another has since made of one."""

from collections.abc import Sequence
from dataclasses import replace

from ..editing.lookup import MemoryLookup
from ..editing.memory import AS_IT_IS, Memory, Span
from ..editing.recipes import Recipe
from ..scene.clips.clip import Clip, clip_of
from ..scene.objects.targets import Target
from .changes import Change, Figures
from .requests import Edit

_NOTE = "Its keys are no longer made again from the scene. They stretch with their poses."


def superseding(memories: MemoryLookup, target: Target, change: Change) -> Change:
    """A change that also ends the recipes that it has made untrue. Their keys stay, and stretch from now on."""
    active = clip_of(target.object.animation_data)
    by_clip: dict[Clip | None, list[Edit]] = {clip: [] for clip in change.request.outdates}
    for edit in change.edits:
        by_clip.setdefault(edit.clip or active, []).append(edit)
    edits, has_ended = list[Edit](), False
    for clip, own in by_clip.items():
        ended = _ended(memories, target, clip, own, is_outdated=clip in change.request.outdates)
        if ended and (others := _of_other_parts(memories, target, clip, own, ended)):
            edits += [replace(edit, memory=edit.memory and _without(edit.memory, ended)) for edit in own] + others
            has_ended = True
        else:
            edits += own
    return replace(change, edits=edits, figures=change.figures + Figures(notes=(_NOTE,))) if has_ended else change


def _ended(
    memories: MemoryLookup, target: Target, clip: Clip | None, edits: Sequence[Edit], *, is_outdated: bool
) -> list[Recipe]:
    """The recipes of the spans that a tool would make again, and that do not outlast the edits."""
    if is_outdated:
        successors: dict[str, Memory | None] = dict.fromkeys(target.transform_properties)
    else:  # an edit that all users of the clip share is Refresh's own
        successors = {edit.name: edit.memory for edit in edits if any(edit.curves) and not edit.unnoticed}
    return [
        span.recipe
        for name, memory in successors.items()
        if name in target.transform_properties and (old := memories.fitting(target, clip, name))
        for span in old.spans
        if span.is_made_by_tool and not (memory and any(_continues(span, new) for new in memory.spans))
    ]


def _continues(old: Span, new: Span) -> bool:
    return new.recipe.tool == old.recipe.tool and new.first <= (old.first + old.last) / 2 <= new.last


def _of_other_parts(
    memories: MemoryLookup, target: Target, clip: Clip | None, edits: Sequence[Edit], ended: list[Recipe]
) -> list[Edit]:
    """Edits of the memory alone."""
    names = [name for name in target.transform_properties if all(edit.name != name for edit in edits)]
    where = edits[0].clip if edits else clip  # so that they go to the same copy of a shared action
    return [
        Edit(where, name, (), memory=_without(old.memory, ended))
        for name in names
        if (old := memories.fitting(target, clip, name)) and any(span.recipe in ended for span in old.memory.spans)
    ]


def _without(memory: Memory, recipes: list[Recipe]) -> Memory:
    spans = [span._replace(recipe=AS_IT_IS, retimed=False) if span.recipe in recipes else span for span in memory.spans]
    return replace(memory, spans=spans)
