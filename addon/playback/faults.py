"""Why what Blender plays of a target may not be the real thing: a dead driver, missing data or a dependency cycle."""

from collections.abc import Iterable, Iterator
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Depsgraph

from ..errors import Obstacle
from ..messages import Message
from ..scene.clips.actions import ActionIndex
from ..scene.objects.hierarchy import key_times_of
from ..scene.objects.inputs import Driver, Inputs, Node
from ..scene.objects.spaces import world_matrix
from ..scene.objects.targets import Target
from ..scene.timeline import current_frame, current_scene, scene_range, spread
from .player import Playback
from .state_reader import evaluated

_GLANCES = 6
"""Frames across the scene, and as many of its keys, at which a cycle is looked at."""
_LAG = 1e-4
"""A matrix that changes by more than this share on being played again has not settled."""


class Faults:
    """Looks at everything upstream of many targets, and at each thing once. Good until the file changes."""

    def __init__(self) -> None:
        self._inputs = Inputs()
        self._sound: set[Node] = set()
        self._lagging: dict[frozenset[Target], bool] = {}

    def require_none(self, targets: Iterable[Target]) -> None:
        """Refuse a result that is worked out from where these targets play."""
        for target in targets:
            if target not in self._sound:
                self._require_sound(target)

    def _require_sound(self, target: Target) -> None:
        seen = list(self._upstream(target))
        if drivers := [node for node in seen if isinstance(node, Driver)]:
            _require_running(target, drivers)
        self._sound.update(seen)

    def _upstream(self, target: Target) -> Iterator[Node]:
        """All that has a say in a target and is not known to be sound. Raises at missing data, and at a cycle."""
        way: dict[Node, Iterator[Node]] = {target: self._inputs.of(target)}
        seen: set[Node] = {target}
        while way:
            node = next(next(reversed(way.values())), None)
            if node is None:
                yield way.popitem()[0]
            elif isinstance(node, ID):
                _require_found(node)
            elif node in way:
                self._require_settled([each for each in list(way)[list(way).index(node) :] if isinstance(each, Target)])
            elif node not in seen and node not in self._sound:
                seen.add(node)
                way[node] = self._inputs.of(node)

    def _require_settled(self, ring: list[Target]) -> None:
        """Blender keeps finer track of what depends on what, so a ring counts only if it is seen to lag."""
        if (key := frozenset(ring)) not in self._lagging:
            self._lagging[key] = bool(ring) and _lags(ring)
        if self._lagging[key]:
            reason = Message(
                "'{}' depends on itself by way of '{}'. Blender plays such a dependency cycle differently each time. "
                "Remove a constraint, a driver or a parent to break it.",
                ring[0].owner.name,
                ring[-1].owner.name,
            )
            raise Obstacle(reason, code="DEPENDENCY_CYCLE")


def _require_found(block: Any) -> None:
    source = block.override_library.reference if block.override_library else None
    if missing := next((each for each in (block, source) if each and each.is_missing), None):
        reason = Message(
            "It depends on '{}', which is missing from the library {}. Restore or relocate that library.",
            missing.name,
            missing.library.filepath if missing.library else "",
        )
        raise Obstacle(reason, code="MISSING_DATA")


def _require_running(target: Target, drivers: list[Driver]) -> None:
    """Blender finds out that a driver cannot run when it first tries, which for a hidden object it has not."""
    dead: list[Driver] = []

    def look(*_: object) -> None:
        dead.extend(each for each in drivers if not each.fcurve.driver.is_valid)

    Playback(()).play([target], np.array([current_frame()]), look)
    if not dead:
        return
    fcurve, driver = dead[0].fcurve, dead[0].fcurve.driver
    if bpy.app.autoexec_fail and driver.type == "SCRIPTED" and not driver.is_simple_expression:
        reason = Message(
            "It depends on the driver on '{}' ({}), which does not run while scripts are off. If you trust the file, "
            "open it again with Trusted Source on, or pass --trust-scripts to the command.",
            fcurve.id_data.name,
            fcurve.data_path,
        )
    else:
        reason = Message(
            "It depends on the driver on '{}' ({}), which has an error and does not run. Correct or mute that driver.",
            fcurve.id_data.name,
            fcurve.data_path,
        )
    raise Obstacle(reason, code="DEAD_DRIVER")


def _lags(ring: list[Target]) -> bool:
    """Whether playing a frame a second time puts any of these targets elsewhere."""
    scene, changes = current_scene(), []

    def look(graph: Depsgraph, _: slice) -> None:
        first = np.array([world_matrix(evaluated(target, graph)) for target in ring])
        scene.frame_set(scene.frame_current, subframe=scene.frame_subframe)
        second = np.array([world_matrix(evaluated(target, graph)) for target in ring])
        changes.append(bool((np.abs(second - first) > _LAG * np.abs(first).clip(1)).any()))

    keyed = key_times_of(ActionIndex(), ring)
    times = np.union1d(spread(*scene_range(), _GLANCES), keyed[:: len(keyed) // _GLANCES + 1])
    Playback(()).play(ring, times, look)
    return any(changes)
