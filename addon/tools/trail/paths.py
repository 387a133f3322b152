"""Where targets are over some frames: as they play, and as they would with a bake's motion."""

from collections.abc import Callable, Iterable, Mapping
from time import perf_counter

import numpy as np

from ...curves.arrays import Floats
from ...errors import Obstacle
from ...jobs.keyable import require_keyable
from ...jobs.requests import OverFrames
from ...playback.plain_curves import PlainCurves
from ...playback.recorder import Recorder
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import ancestors, is_constrained
from ...scene.objects.spaces import States, from_world, inverse, parenting_constraints, require_posed, state_of
from ...scene.objects.targets import Part, Target
from ...steps import Steps

_STEP_SECONDS = 0.04
_FEWEST_TIMES = 6
"""Of one step, however slow the scene is."""
_SHEAR = 2e-3
_UNCHANGED = 1e-4


def with_carriers(targets: list[Target], among: Iterable[Target]) -> list[Target]:
    """The targets, and those of the others that are their ancestors."""
    others = set(among)
    return list(dict.fromkeys([*targets, *(link for each in targets for link in ancestors(each) if link in others)]))


def played(targets: list[Target], times: Floats) -> Steps[dict[Target, States]]:
    """Each target's states at these times. After each step, which is short, the file is as it was."""
    is_plain = PlainCurves().suit(targets, np.repeat(np.arange(len(targets)), len(times)))
    found, done, count = [], 0, len(times) if is_plain else _FEWEST_TIMES
    with Recorder(target.object for target in targets) as recorder:
        while done < len(times):
            began = perf_counter()
            found.append(recorder.sample(targets, times[done : done + count], state_of))
            done += count
            count = max(_FEWEST_TIMES, int(count * _STEP_SECONDS / (perf_counter() - began + 1e-6)))
            yield min(done / len(times), 1)
    return dict(zip(targets, map(States, np.concatenate(found, axis=1)), strict=True))


class Baked:
    """The world matrices that a bake would give, for targets that are all baked together."""

    def __init__(
        self, now: Mapping[Target, States], times: Floats, describe: Callable[[Target], OverFrames], *, in_world: bool
    ) -> None:
        self._now, self._times, self._describe, self._in_world = now, times, describe, in_world
        self._index = ActionIndex()
        self._worlds: dict[Target, Floats | None] = {}

    def world(self, target: Target) -> Floats | None:
        """(time, 3, 4), or None where only Blender could tell. Raises the obstacle that a bake would plainly meet."""
        request = self._describe(target)
        require_keyable(self._index, target, request.motions)
        require_posed(target)
        return self._posed(target, request)

    def _posed(self, target: Target, request: OverFrames | None) -> Floats | None:
        states = self._carried(target)
        if states is None or self._is_overruled(target):
            return None
        if request:
            if self._in_world:
                states.require_upright(_SHEAR)
            for part in request.motions:
                getattr(states, part)[:] = self._channels(request, part, states)
        scale = states.scale if target.bone else states.scale * target.values("delta_scale")
        return states.frame * np.column_stack([scale, np.ones(len(scale))])[:, None]

    def _channels(self, request: OverFrames, part: Part, states: States) -> Floats:
        poses = request.motions[part](np.full(len(self._times), request.number), self._times)
        return from_world(part, poses, states) if self._in_world else poses

    def _carried(self, target: Target) -> States | None:
        """A copy of a target's states, once the nearest of its ancestors that is baked too has its new motion."""
        states, links = States(self._now[target].numbers.copy()), [target]
        for ancestor in ancestors(target):
            if ancestor in self._now:
                break
            links.append(ancestor)
        else:
            return states
        old, new = self._now[ancestor].world, self._ancestor_world(ancestor)
        if new is not None and np.abs(new - old).max() < _UNCHANGED:
            return states
        if new is None or not all(map(self._follows_wholly, links)):
            return None
        linear = new[..., :3] @ inverse(old[..., :3])
        states.placement[..., 3] -= old[..., 3]
        states.axes[:], states.placement[:] = linear @ states.axes, linear @ states.placement
        states.placement[..., 3] += new[..., 3]
        return states

    def _ancestor_world(self, target: Target) -> Floats | None:
        if target not in self._worlds:
            try:
                self._worlds[target] = self.world(target)
            except Obstacle:  # so the bake leaves its channels as they are
                self._worlds[target] = self._posed(target, None)
        return self._worlds[target]

    def _is_overruled(self, target: Target) -> bool:
        return is_constrained(self._index, target) and not parenting_constraints(target)

    def _follows_wholly(self, link: Target) -> bool:
        if self._is_overruled(link):
            return False
        if link.bone is None:
            return link.object.parent is None or link.object.parent_type in ("OBJECT", "BONE", "ARMATURE")
        bone = link.bone.bone
        return bone.use_local_location and bone.use_inherit_rotation and bone.inherit_scale == "FULL"
