"""Bake again, from the muted sources as they now stand."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...jobs import reporting
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.targets import PARTS, Target
from ...scene.writing.writer import Writer, trying_out
from ...steps import Steps
from . import own_keys
from .bake import read, write
from .sources import Source, sources_of


def remake(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    """For Refresh. A source that has been added since is no part of the bake, and stays on top of it."""
    alike: dict[Precision, dict[Target, Recipe]] = defaultdict(dict)
    added = []
    for target, recipe in recipes.items():
        muted = _muted(recipe)
        if reason := _objection(job.index, target, recipe):
            reporting.record(job.results[target], target, Obstacle(reason, code="SOURCE_CHANGED"))
            continue
        angle, distance, linear = recipe.settings["precision"]
        alike[Precision(angle, distance, linear=linear)][target] = recipe
        added += [(target, source) for source in sources_of(job.index, target) if source not in muted]
    _switch(job.writer, added, off=True)
    for precision, group in alike.items():
        yield from _remake_alike(job, group, frames, precision)
    _switch(job.writer, added, off=False)


def _objection(index: ActionIndex, target: Target, recipe: Recipe) -> str | None:
    muted, own = _muted(recipe), recipe.settings["own_keys"]
    if any(source.holder(index, target) is None for source in muted):
        return "Something that it was baked from has been renamed or deleted. Use Forget to keep its keys."
    # Convert has rewritten the strips' curves, but not the keys that were stored to play under them.
    if own_keys.is_converted(target, own) and any(source.kind == "TRACK" for source in muted):
        return "It was baked from NLA strips in another rotation mode. Convert it back, or use Forget to keep its keys."
    return None


def _remake_alike(
    job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float], precision: Precision
) -> Steps[None]:
    keyed = {target: [part for part in PARTS if part in each.settings["own_keys"]] for target, each in recipes.items()}
    with trying_out(partial(_unbake, recipes)):
        original = yield from read(job, list(recipes), frames, precision, keyed)
    job.reread()
    if original:
        for target, subject in original.subjects.items():
            original.subjects[target] = replace(subject, sources=_muted(recipes[target]))
        original.excuse({target for target in original.targets if _has_hand_edits(job, target)})
        yield from write(job, original, again=True)


def _unbake(recipes: Mapping[Target, Recipe], writer: Writer) -> None:
    """On copies of the actions, so that taking it back leaves not even a rounding error."""
    for obj in {target.object for target in recipes}:
        if clip := clip_of(obj.animation_data):
            writer.private_copy(clip, [obj])
    writer.refresh()
    for target, recipe in recipes.items():
        own_keys.put_back(writer, target, recipe.settings["own_keys"])
    _switch(writer, [(target, source) for target, recipe in recipes.items() for source in _muted(recipe)], off=False)


def _switch(writer: Writer, sources: list[tuple[Target, Source]], *, off: bool) -> None:
    index = ActionIndex()
    for target, source in sources:
        if holder := source.holder(index, target):
            writer.set(holder, source.flag, off)
    writer.refresh()


def _muted(recipe: Recipe) -> tuple[Source, ...]:
    return tuple(Source(*each) for each in recipe.settings["muted"])


def _has_hand_edits(job: Job, target: Target) -> bool:
    clip = clip_of(target.object.animation_data)
    recalled = (job.memories.fitting(target, clip, target.property_of(part)) for part in PARTS)
    return any(each and len(each.memory.pinned) for each in recalled)
