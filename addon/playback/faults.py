"""Why what Blender plays of a target may not be the real thing: a dead driver, missing data or a dependency cycle."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, FCurve, Object

from ..errors import Obstacle
from ..messages import Message, joined
from ..scene.clips.actions import ActionIndex
from ..scene.objects.drivers import all_blocks, live_drivers
from ..scene.objects.hierarchy import key_times_of, possible_constraints, switches
from ..scene.objects.inputs import Driver, Inputs, Node, Settings, Simulation
from ..scene.objects.spaces import world_matrix
from ..scene.objects.targets import Target
from ..scene.timeline import current_frame, current_scene, scene_range, spread
from .player import Playback, go_to
from .state_reader import evaluated

_GLANCES = 6
"""Frames across the scene, and as many of its keys, at which a cycle is looked at."""
_NAMED = 4
_LAG = 1e-4
"""A matrix that changes by more than this share on being played again has not settled."""


class Faults:
    """Looks at everything upstream of many targets, and at each thing once. Good until the file changes."""

    def __init__(self) -> None:
        self._inputs = Inputs()
        self._sound: set[Node] = set()
        self._lagging: dict[frozenset[Target], bool] = {}

    def require_none(self, targets: Iterable[Target | Settings]) -> None:
        """Refuse a result that is worked out from where these targets play, or from their settings alone."""
        for target in targets:
            if target not in self._sound:
                upstream = list(self._upstream(target))
                self.require_running(node.fcurve for node in upstream if isinstance(node, Driver))
                self._sound.update(upstream)

    def require_running(self, drivers: Iterable[FCurve]) -> None:
        """Refuse a result that these drivers have a say in, if one of them is dead."""
        if dead := next((fcurve for fcurve in drivers if fcurve in self._dead), None):
            raise Obstacle(_why_dead(dead), code="DEAD_DRIVER")

    @cached_property
    def _dead(self) -> set[FCurve]:
        """Blender finds out that a driver cannot run when it first tries, which for a hidden object it has not."""
        drivers = [fcurve for block in all_blocks() for fcurve in live_drivers(block)]
        hidden = [obj for obj in bpy.data.objects if not obj.visible_get() and _has_drivers(obj)]
        dead: set[FCurve] = set()

        def look(*_: object) -> None:
            dead.update(fcurve for fcurve in drivers if not fcurve.driver.is_valid)

        Playback(hidden).play((), np.array([current_frame()]), look)
        return dead

    def _upstream(self, target: Target | Settings) -> Iterator[Node]:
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
                self._require_settled(list(way)[list(way).index(node) :])
            elif node not in seen and node not in self._sound:
                seen.add(node)
                way[node] = self._inputs.of(node)

    def _require_settled(self, nodes: list[Node]) -> None:
        """Refuse a ring that is a cycle to Blender too.

        One of parents and constraints always is, though Blender's threads may hide that in any one run. Of drivers,
        IK and geometry Blender keeps finer track than we do, so such a ring counts only if its past shows in it.
        """
        if Simulation() in nodes:
            return  # each body rightly has a say in all others
        ring = _targets_in(nodes)
        if (key := frozenset(ring)) not in self._lagging:
            is_plain = len(ring) > 1 and all(map(self._inputs.is_placed_alone, nodes))
            is_certain = is_plain and all(map(_constraints_always_act, ring))
            self._lagging[key] = is_certain or (bool(ring) and _lags(ring))
        if self._lagging[key]:
            reason = Message(
                "There is a dependency cycle through {}, so what Blender shows depends on the frame before. "
                "Remove a constraint, a driver or a parent to break it.",
                joined(", ", (f"'{target.owner.name}'" for target in ring[:_NAMED])),
            )
            raise Obstacle(reason, code="DEPENDENCY_CYCLE")


def _targets_in(nodes: list[Node]) -> list[Target]:
    owners = (node.target if isinstance(node, Settings) else node for node in nodes)
    return list(dict.fromkeys(owner for owner in owners if isinstance(owner, Target)))


def _require_found(block: ID) -> None:
    source = block.override_library.reference if block.override_library else None
    if missing := next((each for each in (block, source) if each and each.is_missing), None):
        reason = Message(
            "It depends on '{}', which is missing from the library {}. Restore or relocate that library.",
            missing.name,
            missing.library.filepath if missing.library else "",
        )
        raise Obstacle(reason, code="MISSING_DATA")


def _has_drivers(obj: Object) -> bool:
    return any(map(live_drivers, (obj, obj.data, getattr(obj.data, "shape_keys", None))))


def _why_dead(fcurve: Any) -> str:
    driver, names = fcurve.driver, (fcurve.id_data.name, fcurve.data_path)
    if bpy.app.autoexec_fail and driver.type == "SCRIPTED" and not driver.is_simple_expression:
        return Message(
            "It depends on the driver on '{}' ({}), which does not run while scripts are off. If you trust the file, "
            "open it again with Trusted Source on, or pass --trust-scripts to the command.",
            *names,
        )
    return Message(
        "It depends on the driver on '{}' ({}), which has an error and does not run. Correct or mute that driver.",
        *names,
    )


def _constraints_always_act(target: Target) -> bool:
    """A hand and a prop that take turns to follow each other may close a ring without harm."""
    return all(each.influence > 0 and not switches(each) for each in possible_constraints(target))


def _lags(ring: list[Target]) -> bool:
    """Whether playing a frame again, at once or after a visit to another, puts any of these targets elsewhere."""
    scene, changes = current_scene(), []
    keyed = key_times_of(ActionIndex(), ring)
    times = np.union1d(spread(*scene_range(), _GLANCES), keyed[:: len(keyed) // _GLANCES + 1])

    def look(graph: Depsgraph, place: slice) -> None:
        first = np.array([world_matrix(evaluated(target, graph)) for target in ring])
        now, other = times[place.start], times[-1 - place.start]
        for way in ([now], [other, now, now]):
            for time in way:
                go_to(scene, float(time))
            again = np.array([world_matrix(evaluated(target, graph)) for target in ring])
            changes.append(bool((np.abs(again - first) > _LAG * np.abs(first).clip(1)).any()))

    Playback(()).play(ring, times, look)
    return any(changes)
