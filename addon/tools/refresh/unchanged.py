"""What Refresh says of a target that it leaves as it is, in whole or in part."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from bpy.types import FCurve

from ...curves.channels import distinct
from ...editing.columns import has_times
from ...editing.lookup import EditedKeys, MemoryLookup
from ...errors import NothingToDo
from ...jobs.refreshing import UP_TO_DATE
from ...jobs.requests import InClips
from ...messages import Message
from ...scene.clips import fcurves
from ...scene.clips.clip import Clip
from ...scene.objects.targets import Target

UNREMEMBERED = "Nothing is remembered of it."
_OUTRUN = "What it follows has changed. Use Refresh with Follow Scene, while that action is the active one."


def unchanged(memories: MemoryLookup, target: Target, clips: list[Clip]) -> NothingToDo:
    """The verdict on a target that is left as it is. It is up to date only as far as is known."""
    return NothingToDo(*_reason_and_notes(memories, target, clips))


def with_what_is_left(request: InClips, memories: MemoryLookup, target: Target, clips: list[Clip]) -> InClips:
    """A request that says so if it leaves spans in these clips out of date."""
    return replace(request, notes=[*request.notes, _OUTRUN]) if _is_outrun(memories, target, clips) else request


def _is_outrun(memories: MemoryLookup, target: Target, clips: list[Clip]) -> bool:
    found = (memories.fitting(target, clip, name) for clip in clips for name in target.transform_properties)
    return any(edited.has_other_surroundings(span) for edited in filter(None, found) for span in edited.spans)


def _reason_and_notes(memories: MemoryLookup, target: Target, clips: list[Clip]) -> Iterator[str]:
    spans, unknown, keyed = [], [], set[float]()
    for clip in clips:
        for name in target.transform_properties:
            curves = memories.index.fcurves(clip, target.path(name)).values()
            if edited := memories.fitting(target, clip, name):
                spans += edited.spans
                keyed.update(_selected_alone(edited, curves))
                unknown += [clip.name] * edited.keys.has_new_in_betweens
            elif any(len(fcurves.posed_times(each)) < len(each.keyframe_points) for each in curves):
                unknown.append(clip.name)
    if _is_outrun(memories, target, clips):
        yield _OUTRUN
    elif any(span.retimed for span in spans):
        yield "Its keys were moved as a whole, and play as they were left."
    elif unknown and spans:
        yield "Nothing that is remembered of it has changed."
    else:
        yield UP_TO_DATE if spans else UNREMEMBERED
    for time in sorted(keyed)[:1]:
        yield Message(
            "If the selected in-between at frame {:g} was keyed as a pose, no key shows it. Use Make Pose.", time
        )
    for name in dict.fromkeys(unknown):
        yield Message(
            "Nothing is remembered of how its Generated keys in '{}' were made, so they are left as they are.", name
        )


def _selected_alone(edited: EditedKeys, curves: Iterable[FCurve]) -> list[float]:
    """The time of the one in-between that is selected, if just one of several is. Keying it leaves it so."""
    times = edited.keys.new.times[edited.keys.new.generated]
    chosen = times[has_times(distinct(*map(fcurves.selected_times, curves)), times)]
    return chosen.tolist() if len(chosen) == 1 < len(times) else []
