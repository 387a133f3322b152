"""Refresh's work on one target, done ahead of the job that writes it.

Every write has Blender copy the whole action, and a fit costs little more for many bones than for one. So Auto Update
reads and fits in short steps that change nothing, and then writes many bones at once.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from time import thread_time

from ...curves.cycles import only_cycles
from ...editing.lookup import EditedKeys, MemoryLookup
from ...errors import NothingToDo, Obstacle
from ...jobs.animation import Animation
from ...jobs.changes import verdict_of
from ...jobs.refreshing import refreshed
from ...jobs.requests import InClips
from ...rekey.refit import Refit, Refitted, refit
from ...scene.clips.clip import Clip
from ...scene.objects.targets import Target
from ...steps import Steps
from .unchanged import unchanged


@dataclass(eq=False)
class Plan:
    """Touches nothing in the file until `request`, so the artist may do anything meanwhile."""

    _verdict: InClips | NothingToDo | Obstacle
    seconds: float
    """How long it took to make, which tells how much there is to write."""

    @property
    def pieces(self) -> list[Refit]:
        """What is to be fitted."""
        return self._verdict.to_fit if isinstance(self._verdict, InClips) else []

    def take_in(self, fitted: Mapping[Refit, Refitted | Obstacle]) -> None:
        """Keep its own of these fits."""
        if isinstance(self._verdict, InClips):
            self._verdict = replace(self._verdict, fitted={piece: fitted[piece] for piece in self.pieces})

    def request(self, clip: Clip) -> InClips:
        """As `refreshed` would answer. The clip is named anew, since undo replaces it."""
        if not isinstance(self._verdict, InClips):
            raise self._verdict
        return replace(self._verdict, rewrites=[replace(each, clip=clip) for each in self._verdict.rewrites])


def plan_for(animation: Animation, memories: MemoryLookup, target: Target, clip: Clip) -> Plan | None:
    """None where the work depends on more than the target's own keys."""
    start = thread_time()
    found = (memories.fitting(target, clip, name) for name in target.transform_properties)
    if not all(map(_needs_only_keys, filter(None, found))):
        return None
    verdict = verdict_of(refreshed, animation, memories, target, [clip])
    if isinstance(verdict, NothingToDo):
        verdict = unchanged(memories, target, [clip])
    return Plan(verdict, thread_time() - start)


def fit_plans(plans: Sequence[Plan]) -> Steps[None]:
    """Fit their pieces together."""
    fitted = yield from refit([piece for plan in plans for piece in plan.pieces])
    for plan in plans:
        plan.take_in(fitted)


def _needs_only_keys(edited: EditedKeys) -> bool:
    """Not if it refers to other objects, or has modifiers that only an F-Curve can play."""
    spans, former = edited.memory.spans, edited.memory.former
    if any(span.follows_scene or any(span.recipe.sources.values()) for span in spans):
        return False
    curves = [*edited.now.keyed, *(former.channels.keyed if former else ())]
    return all(not curve.live_modifiers or only_cycles(curve) for curve in curves)
