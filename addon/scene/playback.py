"""Ask Blender what plays at other frames, without moving the artist's playhead."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Self, cast

import bpy
import numpy as np
from bpy.types import Object, Scene

from ..curves.arrays import Floats, Ints
from .drivers import follow_the_scene
from .spaces import States, animated_in_scene, state_of, update
from .targets import ROTATION_PROPERTIES, Target

Reader = Callable[[Target], Floats]
"""Reads numbers from the evaluated copy of a target."""


def current_scene() -> Scene:
    """The scene that the artist is working in."""
    return cast(Scene, bpy.context.scene)


def scene_range() -> tuple[float, float]:
    """The frames that the scene plays, its preview range included."""
    scene = current_scene()
    ends = [scene.frame_start, scene.frame_end]
    if scene.use_preview_range:
        ends += [scene.frame_preview_start, scene.frame_preview_end]
    return min(ends), max(ends)


def current_frame() -> float:
    """The playhead, with its subframe."""
    scene = current_scene()
    return scene.frame_current + scene.frame_subframe


def spread(first: float, last: float, most: int = 500) -> Floats:
    """Times for spot checks: whole and half frames, or as many as `most` evenly spread."""
    return np.linspace(first, last, int(np.clip(2 * (last - first) + 1, 1, most)))


def states_at(targets: list[Target], frame: float) -> States:
    """The states that play at one frame."""
    if not any(map(_has_influences, targets)):
        return States(np.array([state_of(target) for target in targets]))
    with Playback(target.object for target in targets) as playback:
        return States(playback.sample(targets, np.array([frame]), state_of)[:, 0])


def _has_influences(target: Target) -> bool:
    obj = target.object
    return bool(target.bone or obj.animation_data or obj.parent or obj.constraints or obj.rigid_body)


class Playback:
    """A context in which some objects, and whatever they depend on, play in a scratch scene.

    Nothing is written back, so unkeyed poses survive; hidden objects and those of other scenes play too.
    Where drivers or handlers depend on the artist's scene, that one plays instead, and is put back each time.
    """

    def __init__(self, objects: Iterable[Object]) -> None:
        self._objects = list(dict.fromkeys(objects))
        self._scene: Any = None
        self._hidden: list[Object] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *details: object) -> None:
        for obj in self._hidden:
            obj.hide_viewport = True
        if self._scene not in (None, current_scene()):
            bpy.data.scenes.remove(self._scene)
        self._scene, self._hidden = None, []

    def sample(self, targets: Sequence[Target], times: Floats, read: Reader) -> Floats:
        """What `read` gives for every target at every time: an array of shape (target, time, ...)."""
        numbers = np.repeat(np.arange(len(targets)), len(times))
        found = self.sample_pairs(targets, numbers, np.tile(times, len(targets)), read)
        return found.reshape(len(targets), len(times), *found.shape[1:])

    def sample_pairs(self, targets: Sequence[Target], numbers: Ints, times: Floats, read: Reader) -> Floats:
        """What `read` gives for each pair of a target's number and a time. Each time is played once."""
        scene = self._scene or self._open()
        if scene != current_scene():
            return self._read(scene.view_layers[0], targets, numbers, times, read)
        with _put_back(scene):
            return self._read(bpy.context.view_layer, targets, numbers, times, read)

    def _read(self, view_layer: Any, targets: Sequence[Target], numbers: Ints, times: Floats, read: Reader) -> Floats:
        found: list[Any] = [None] * len(times)
        playing = graph = None
        for pair in np.argsort(times, kind="stable"):
            time, target = float(times[pair]), targets[numbers[pair]]
            if time != playing:
                self._scene.frame_set(math.floor(time), subframe=time - math.floor(time))
                playing, graph = time, view_layer.depsgraph
            obj = target.object.evaluated_get(graph)
            found[pair] = read(Target(obj.pose.bones[target.bone.name] if target.bone else obj))
        return np.array(found, float)

    def _open(self) -> Any:
        self._scene = home = current_scene()
        view_layer: Any = bpy.context.view_layer
        needs_home = bpy.app.handlers.frame_change_pre or bpy.app.handlers.frame_change_post or follow_the_scene()
        if needs_home:
            view_layer.update()  # or it may not list objects that have just been added
        if not needs_home or not set(self._objects) <= set(view_layer.objects):
            self._scene = scene = bpy.data.scenes.new(".Rotation Tools")
            scene.render.fps, scene.render.fps_base = home.render.fps, home.render.fps_base
            for obj in self._objects:
                self._scene.collection.objects.link(obj)
        for obj in self._objects:
            if obj.hide_viewport:
                self._hidden.append(obj)
                obj.hide_viewport = False
        return self._scene


@contextmanager
def _put_back(scene: Scene) -> Iterator[None]:
    """Return to the present frame, and to every pose that shows, keyed or not."""
    frame, subframe, targets = scene.frame_current, scene.frame_subframe, animated_in_scene()
    names = ("location", *ROTATION_PROPERTIES, "scale")
    shown = [(target.owner, name, getattr(target.owner, name)[:]) for target in targets for name in names]
    try:
        yield
    finally:
        scene.frame_set(frame, subframe=subframe)
        for owner, name, values in shown:
            if getattr(owner, name)[:] != values:
                setattr(owner, name, values)
        update(targets)
