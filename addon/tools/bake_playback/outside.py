"""Muting acts on every frame and every action, not just on the range. Say where that shows on the targets."""

import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats
from ...jobs.animation import Animation
from ...jobs.changes import Figures
from ...jobs.trial import Check
from ...messages import Message
from ...playback.player import Playback
from ...playback.recorder import worlds_at
from ...scene.objects.targets import Target
from ...scene.timeline import scene_range, spread
from ...steps import Steps
from .fidelity import Differences
from .original import Original

_FRAMES = 100
"""To play on each side of the range."""
_BEYOND = np.array([1, 7, 53])
"""Frames past the scene's ends at which endless motion shows."""
_NOTICEABLE = 1.05
"""In tolerances."""


class Outside(Check[Floats]):
    """The range is the artist's own choice, so a change outside it is a warning and no reason to skip."""

    def __init__(self, original: Original) -> None:
        super().__init__(original.targets)
        self._original, self._frames = original, _frames_outside(original.frames)
        self._idle_actions = _idle_actions(original.targets)

    def play(self) -> Steps[Floats]:
        """World matrices."""
        return worlds_at(Playback(target.object for target in self.targets), self.targets, self._frames)

    def judge(self, target: Target, expected: Floats, played: Floats) -> Figures:
        """See `Check`."""
        row = self._original.rows[target]
        excess = Differences.between(expected[row], played[row], self._original.precision).excess
        return _of_frames(self._frames[excess > _NOTICEABLE]) + self._of_actions(target)

    def _of_actions(self, target: Target) -> Figures:
        subject, idle = self._original.subjects[target], self._idle_actions[target.object]
        if idle and (subject.is_overruled or any(source.kind == "DRIVER" for source in subject.sources)):
            note = Message("Its other actions, such as '{}', now play without what was muted.", idle[0])
            return Figures(notes=(note,), has_side_effects=True)
        return Figures()


def _frames_outside(frames: tuple[float, float]) -> Floats:
    """Whole frames on both sides of a range: across the rest of the scene, and a few beyond it."""
    (start, end), before, after = scene_range(), np.ceil(frames[0]) - 1, np.floor(frames[1]) + 1
    sides = [spread(first, last, _FRAMES) for first, last in ((start, before), (after, end)) if first <= last]
    return np.unique(np.concatenate([*sides, min(start, before + 1) - _BEYOND, max(end, after - 1) + _BEYOND]).round())


def _idle_actions(targets: list[Target]) -> dict[Object, list[str]]:
    """The names of each object's actions that do not play now: stashed, muted or unassigned."""
    animation, found = Animation(targets), {}
    for obj in {target.object for target in targets}:
        playing = {use.clip for use in animation.index.uses(obj) if use.plays}
        found[obj] = [clip.name for clip in animation.clips(obj) if clip not in playing]
    return found


def _of_frames(changed: Floats) -> Figures:
    start, end = scene_range()
    if len(seen := changed[(changed >= start) & (changed <= end)]):
        note = Message(
            "Its motion outside the range has changed, as at frame {:.0f}. "
            "To keep it, undo, and bake frames {:g} to {:g}.",
            seen[0],
            start,
            end,
        )
        return Figures(notes=(note,), has_side_effects=True)
    if len(changed):
        return Figures(notes=("Its motion outside the range has changed, but only past the scene's ends.",))
    return Figures()
