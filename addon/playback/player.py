"""Ask Blender what plays at other frames of the artist's own scene, and leave all as it was."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from time import perf_counter
from typing import Any, Self, cast

import bpy
import numpy as np
from bpy.types import Depsgraph, FCurve, Object, Scene

from ..curves.arrays import Floats, Ints
from ..scene.busy import exists
from ..scene.clips.unkeyed import Property, Shown, keyed_properties
from ..scene.objects.dependencies import dependencies
from ..scene.objects.drivers import all_blocks, has_frame_handlers, live_drivers, reviving, runs_scripts
from ..scene.objects.spaces import States, finished, raw_state, state_of
from ..scene.objects.targets import Target, with_bones
from ..scene.objects.visibility import brought_in, disabled, selection_kept
from ..scene.timeline import current_frame, current_scene, scene_range, spread
from ..scene.writing.transaction import Transaction
from .state_reader import Remembered, StateReader, evaluated

_TIMED_FRAMES = 3
_PATIENCE = 0.02
"""Seconds. If playing the remaining frames would take longer, it pays to disable bystanders."""
_FEW = 3
"""So few targets are all read whenever a frame is played for one of them, as reading costs less than playing."""
_SLOW_SWITCHES = ("rotation_mode", "rigid_body.kinematic")
"""Blender may pose a target before it has played these, and so by the setting of the frame that it comes from."""

Reader = Callable[[Target], Floats]
"""Reads numbers from the evaluated copy of a target."""


def states_at(targets: list[Target], frame: float) -> States:
    """The states that play at one frame."""
    if not has_frame_handlers() and not any(map(_has_influences, targets)):
        return States(finished([raw_state(target) for target in targets]))
    with Playback(target.object for target in targets) as playback:
        return States(playback.sample(targets, np.array([frame]), state_of)[:, 0])


def is_stale(target: Target) -> bool:
    """Whether Blender skips a target, so that its channels are still those of some earlier frame."""
    return not target.object.evaluated_get(bpy.context.evaluated_depsgraph_get()).is_evaluated


def seen_moving() -> dict[Target, bool]:
    """The objects and bones whose channels change across the scene, by spot checks, and whether their location does."""
    objects = list(bpy.data.objects)
    rigs = [obj for obj in objects if obj.pose]
    groups: list[Any] = [bpy.data.objects, *(obj.pose.bones for obj in rigs if obj.pose)]
    targets = [*map(Target, objects), *(target for target in with_bones(rigs) if target.bone)]
    seen = []

    def look(*_: object) -> None:
        seen.append([np.empty(16 * len(group), np.float32) for group in groups])
        for group, values in zip(groups, seen[-1], strict=True):
            group.foreach_get("matrix_basis", values)

    Playback(()).play((), np.unique(spread(*scene_range(), 50).round()), look)
    if any(sum(map(len, each)) != 16 * len(targets) for each in seen):
        return dict.fromkeys(with_bones(bpy.data.objects), True)  # a handler adds or deletes objects
    changes = np.ptp([np.concatenate(each) for each in seen], axis=0).reshape(-1, 16) > 0
    return {target: bool(row[12:].any()) for target, row in zip(targets, changes, strict=True) if row.any()}


def _has_influences(target: Target) -> bool:
    obj = target.object
    return bool(target.bone or obj.animation_data or obj.parent or obj.constraints or obj.rigid_body)


class Playback:
    """A context in which to play some objects in the artist's scene, be they hidden or of another scene.

    Each call leaves the file as it found it, so one may read, write or open another playback between calls.
    What `state_of` has read is remembered until the next change that a `Transaction` makes.
    """

    def __init__(self, objects: Iterable[Object]) -> None:
        self._objects = set(objects)
        self._numbers: dict[Target, int] = {}
        self._frame_time = 0.0
        """Seconds that a frame has taken with the bystanders."""
        self._forget()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        self._forget()

    def sample(self, targets: Sequence[Target], times: Floats, read: Reader) -> Floats:
        """What `read` gives for every target at every time: an array of shape (target, time, ...)."""
        numbers = np.repeat(np.arange(len(targets)), len(times))
        found = self.sample_pairs(targets, numbers, np.tile(times, len(targets)), read)
        return found.reshape(len(targets), len(times), *found.shape[1:])

    def sample_pairs(self, targets: Sequence[Target], numbers: Ints, times: Floats, read: Reader) -> Floats:
        """What `read` gives for each pair of a target's number and a time. Each time is played once."""
        if self._revision != Transaction.revision or self._remembered.is_full:
            self._forget()
        if read is state_of:
            return self._states(targets, numbers, times)
        found: list[Any] = [None] * len(times)
        order = np.argsort(times, kind="stable")

        def visit(graph: Depsgraph, pairs: slice) -> None:
            for pair in order[pairs]:
                found[pair] = read(evaluated(targets[numbers[pair]], graph))

        self.play(targets, times[order], visit)
        return np.array(found, float)

    def _forget(self) -> None:
        self._revision, self._remembered = Transaction.revision, Remembered()
        self._animated: _Animated | None = None
        self._simulated_to = -math.inf

    def _states(self, targets: Sequence[Target], numbers: Ints, times: Floats) -> Floats:
        own = np.array([self._numbers.setdefault(target, len(self._numbers)) for target in targets], int)
        keys, known = times + 1j * own[numbers], list(self._numbers)
        missing = self._remembered.missing(keys)
        if len(missing):
            if len(known) <= _FEW:
                missing = self._remembered.missing(missing.real[:, None] + 1j * np.arange(len(known)))
            reader = StateReader(known, missing.imag.astype(int))
            self.play(known, missing.real, reader.read)
            self._remembered.add(missing, reader.states())
        return self._remembered.get(keys)

    def play(self, targets: Sequence[Target], times: Floats, visit: Callable[[Depsgraph, slice], None]) -> None:
        """Go to each of these sorted times once, and call `visit` with the depsgraph and its places among them."""
        if not len(times):
            return
        scene, view_layer = current_scene(), cast(Any, bpy.context.view_layer)
        objects = self._objects | {target.object for target in targets}
        self._animated = animated = self._animated or _Animated()
        starts = np.flatnonzero(np.diff(times, prepend=-np.inf)).tolist()
        with _put_back(scene, animated, _skippable(objects, animated.keyed)) as revive, ExitStack() as lightened:
            self._simulate(targets, times[-1])
            if (times != current_frame()).any():
                lightened.enter_context(disabled(_bystanders(scene, objects, _has_loose_cache)))
            began, is_light = perf_counter(), False
            for done, (start, end) in enumerate(pairwise([*starts, len(times)])):
                if not is_light and done >= _TIMED_FRAMES:
                    self._frame_time = (perf_counter() - began) / done
                if not is_light and self._frame_time * (len(starts) - done) > _PATIENCE:
                    lightened.enter_context(disabled(_bystanders(scene, objects, _is_slow)))
                    is_light = True
                revive()
                for _ in range(animated.passes):
                    go_to(scene, float(times[start]))
                visit(view_layer.depsgraph, slice(start, end))

    def _simulate(self, targets: Sequence[Target], last: float) -> None:
        """Fill the rigid body cache, which only playing in order does. Blender then interpolates subframes from it."""
        scene = current_scene()
        world = scene.rigidbody_world
        if world is None or not world.enabled or (cache := world.point_cache).is_baked:
            return
        # An outdated cache starts afresh, and must then reach the playhead again.
        last = min(math.ceil(max(last, current_frame())), cache.frame_end)
        cast(Any, bpy.context.view_layer).update()  # a change outdates it only now
        if cache.is_outdated:
            self._simulated_to = -math.inf
        if last > self._simulated_to and any(each.object.rigid_body for each in (*targets, *dependencies(targets))):
            for frame in range(int(max(cache.frame_start, self._simulated_to)), last + 1):
                scene.frame_set(frame)
            self._simulated_to = last


class _Animated:
    """What a change of frame sets, in the whole file."""

    def __init__(self) -> None:
        blocks = [block for block in all_blocks() if getattr(block, "animation_data", None)]
        self.keyed = keyed_properties(blocks)
        self._driven = [block for block in blocks if live_drivers(block)]
        paths = [*(path for _, path in self.keyed), *(fcurve.data_path for fcurve in self.drivers())]
        self.passes = 2 if any(path.endswith(_SLOW_SWITCHES) for path in paths) else 1
        """How often a frame has to be played before it shows the truth."""

    def drivers(self) -> list[FCurve]:
        """Looked up anew, as the artist may delete one between two steps of a job."""
        return [fcurve for block in filter(exists, self._driven) for fcurve in live_drivers(block)]


def go_to(scene: Scene, time: float) -> None:
    """Set the playhead, which may be between frames."""
    scene.frame_set(math.floor(time), subframe=time - math.floor(time))


def _skippable(objects: set[Object], keyed: list[Property]) -> set[Object]:
    """Those of the objects that may be out of sight at some frame."""
    if has_frame_handlers():
        return objects
    blinking = {block for block, path in keyed if path == "hide_viewport"}
    return {
        obj
        for obj in objects
        if obj in blinking
        or not obj.visible_get()
        or (obj.animation_data and obj.animation_data.drivers.find("hide_viewport"))
    }


def _bystanders(scene: Scene, objects: set[Object], is_wanted: Callable[[Object], bool]) -> list[Object]:
    """Some of the other objects. None if a script, which might read them, runs at each frame."""
    found = filter(is_wanted, scene.objects)
    others = [obj for obj in found if obj not in objects and obj.mode == "OBJECT" and not obj.rigid_body]
    return [] if not others or runs_scripts() else others


def _is_slow(obj: Object) -> bool:
    return bool(obj.pose or obj.modifiers or getattr(obj.data, "shape_keys", None))


def _has_loose_cache(obj: Any) -> bool:
    """Whether an object has a simulation that may not be baked. Frames played out of order spoil its cache."""
    simulations = [each for each in obj.modifiers if each.type in ("CLOTH", "SOFT_BODY")]
    simulations += [each for each in obj.particle_systems if each.settings.type != "HAIR" or each.use_hair_dynamics]
    has_zones = any(each.type == "NODES" and len(each.bakes) for each in obj.modifiers)
    return has_zones or not all(each.point_cache.is_baked for each in simulations)


@contextmanager
def _put_back(scene: Scene, animated: _Animated, skippable: set[Object]) -> Iterator[Callable[[], None]]:
    """Return to the present frame, with its selection, its camera, its running drivers and every unkeyed change.

    Gives the function that switches those drivers on again.
    """
    view_layer: Any = bpy.context.view_layer
    frame, subframe, camera, shown = scene.frame_current, scene.frame_subframe, scene.camera, Shown(animated.keyed)
    revive = reviving(animated.drivers())
    with selection_kept(), brought_in(skippable):
        try:
            yield revive
        finally:
            revive()
            for _ in range(animated.passes):
                scene.frame_set(frame, subframe=subframe)
            shown.put_back()
            if scene.camera != camera:  # markers switch it
                scene.camera = camera
            view_layer.update()
