"""The remembered spans at a frame."""

from collections.abc import Mapping

from ..curves.keys import SNAP
from ..scene.clips import nla
from ..scene.clips.clip import clip_of
from ..scene.objects.targets import PARTS, Part, Target
from .lookup import EditedKeys, MemoryLookup
from .memory import Span

Found = Mapping[Part, tuple[EditedKeys, Span]]


def spans_at(memories: MemoryLookup, target: Target, frame: float) -> Found:
    """The span at a frame of the scene, in each part that has one. A pose belongs to the span that it starts."""
    data = target.object.animation_data
    time, found = nla.keying_time(data).to_action(frame), {}
    for part in PARTS:
        edited = memories.fitting(target, clip_of(data), target.property_of(part))
        if edited and (
            around := [span for span in edited.spans if span.first <= time + SNAP and time - SNAP <= span.last]
        ):
            found[part] = edited, around[-1]
    leader = found.get("rotation") or next(iter(found.values()), None)
    return {part: pair for part, pair in found.items() if leader and pair[1].recipe.tool == leader[1].recipe.tool}
