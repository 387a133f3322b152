"""Bake again, from the muted sources as they now stand."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import bpy
from bpy.types import Object

from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.keyable import active_channels
from ...jobs.precision import Precision
from ...jobs.remaking import Remake
from ...messages import Message
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.objects.dependencies import Dependencies
from ...scene.objects.targets import PARTS, Target
from ...scene.writing.writer import Writer, trying_out
from ...steps import Steps
from . import own_keys
from .bake import Baking, record
from .sources import Source, followed_objects, objects_in_scenes, sources_of


@dataclass(frozen=True)
class _Stored:
    """What a recipe holds."""

    muted: tuple[Source, ...]
    reads: Sequence[int] | None
    """See `Source.reads`. Older files do not say."""
    followed: tuple[int, list[str]]
    """See `followed_objects`."""
    own_keys: Mapping[str, Any]
    precision: Precision
    force: bool

    @classmethod
    def of(cls, recipe: Recipe) -> Self:
        settings = recipe.settings
        try:
            angle, distance, linear = settings["precision"]
            muted = tuple(Source(*each) for each in settings["muted"])
            count, names = settings.get("followed", (0, ()))
            followed = int(count), list(map(str, names))
            own_keys.require_whole(settings["own_keys"])
            precision = Precision(float(angle), float(distance), linear=bool(linear))
        except (KeyError, TypeError, ValueError):
            reason = "What is remembered of its bake is damaged. Use Stop Following Poses to keep its keys."
            raise Obstacle(reason, code="UNREADABLE") from None
        return cls(muted, settings.get("reads"), followed, settings["own_keys"], precision, bool(settings.get("force")))


def _key(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    """A source that has been added since is no part of the bake, and stays on top of it."""
    alike: dict[tuple[Precision, bool], dict[Target, _Stored]] = defaultdict(dict)
    added = []
    for target, recipe in recipes.items():
        try:
            _require_sources(job.index, target, stored := _Stored.of(recipe))
        except Obstacle as obstacle:
            job.record(target, obstacle)
            continue
        alike[stored.precision, stored.force][target] = stored
        added += [(target, source) for source in sources_of(job.index, target) if source not in stored.muted]
    _switch(job.writer, added, off=True)
    for (precision, force), group in alike.items():
        yield from _bake_alike(job, group, frames, precision, force=force)
    _switch(job.writer, added, off=False)


def _require_sources(index: ActionIndex, target: Target, stored: _Stored) -> None:
    if any(source.holder(index, target) is None for source in stored.muted):
        reason = (
            "Something that it was baked from has been renamed or deleted. Use Stop Following Poses to keep its keys."
        )
        raise Obstacle(reason, code="SOURCE_CHANGED")
    before = stored.reads or [source.needs_input(index, target) for source in stored.muted]
    for source, count in zip(stored.muted, before, strict=False):
        if source.reads(index, target) < count:
            reason = Message(
                "What its muted '{}' followed has been deleted. "
                "Set that again, or use Stop Following Poses to keep its keys.",
                source.name,
            )
            raise Obstacle(reason, code="SOURCE_DELETED")
    # Convert has rewritten the strips' curves, but not the keys that were stored to play under them.
    if own_keys.is_converted(target, stored.own_keys) and any(source.kind == "TRACK" for source in stored.muted):
        reason = (
            "It was baked from NLA strips in another rotation mode. "
            "Convert it back, or use Stop Following Poses to keep its keys."
        )
        raise Obstacle(reason, code="SOURCE_CHANGED")


def _bake_alike(
    job: Job, group: Mapping[Target, _Stored], frames: tuple[float, float], precision: Precision, *, force: bool
) -> Steps[None]:
    keyed = {target: [part for part in PARTS if part in stored.own_keys] for target, stored in group.items()}
    with trying_out(partial(_unbake, group)):
        links, present = Dependencies(), objects_in_scenes()
        for target, stored in group.items():
            if obstacle := _lost_upstream(stored, links.of(target), present):
                job.record(target, obstacle)
        original = yield from record(job, job.going_ahead(group), frames, precision, force=force, keyed=keyed)
    job.reread()
    if original:
        for target, subject in original.subjects.items():
            original.subjects[target] = replace(subject, sources=group[target].muted)
        original.excuse({target for target in original.targets if _has_hand_edits(job, target)})
        for target, parts in list(original.parts.items()):
            others = (part for part in parts if part not in keyed[target])
            original.leave(target, [part for part in others if active_channels(job.index, target, part).keyed])
        yield from Baking(job, original, again=True).run()


def _lost_upstream(stored: _Stored, upstream: list[Target], present: set[Object]) -> Obstacle | None:
    """An object that has only been renamed leaves their number as it was."""
    (count, names), (count_now, _) = stored.followed, followed_objects(upstream, present)
    gone = (name for name in names if bpy.data.objects.get(name) not in present)
    if count_now >= count or not (name := next(gone, None)):
        return None
    reason = Message(
        "It was baked with '{}' in the scene, which has been deleted. "
        "Restore that, or use Stop Following Poses to keep its keys.",
        name,
    )
    return Obstacle(reason, code="SOURCE_DELETED")


def _unbake(group: Mapping[Target, _Stored], writer: Writer) -> None:
    """On copies of the actions, so that taking it back leaves not even a rounding error."""
    for obj in {target.object for target in group}:
        if clip := clip_of(obj.animation_data):
            writer.private_copy(clip, [obj])
    writer.refresh()
    for target, stored in group.items():
        own_keys.put_back(writer, target, stored.own_keys)
    _switch(writer, [(target, source) for target, stored in group.items() for source in stored.muted], off=False)


def _switch(writer: Writer, sources: list[tuple[Target, Source]], *, off: bool) -> None:
    index = ActionIndex()
    for target, source in sources:
        if source.holder(index, target):
            source.set_muted(writer, index, target, muted=off)
    writer.refresh()


def _has_hand_edits(job: Job, target: Target) -> bool:
    clip = clip_of(target.object.animation_data)
    recalled = (job.memories.fitting(target, clip, target.property_of(part)) for part in PARTS)
    return any(each and len(each.memory.pinned) for each in recalled)


REMAKE = Remake(_key, follows="REQUEST")
