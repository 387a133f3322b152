"""The box around all that an object shows: its own geometry, be it a mesh, text or a curve, and its instances."""

from collections import defaultdict
from itertools import product
from typing import Any

import bpy
import numpy as np

from ..curves.arrays import Floats
from ..scene.objects.spaces import transformed, update
from ..scene.objects.targets import Target
from ..scene.objects.visibility import brought_in
from .player import Playback


def local_bounds(targets: list[Target], frame: float | None = None) -> Floats:
    """(target, 8, 3): the corners of each target's box in its own space, at a frame or now. A bone is a line."""
    if all(target.bone for target in targets):
        return _boxes(targets)
    if frame is None:
        update(targets)
        with brought_in([target.object for target in targets if not target.object.visible_get()]):
            return _boxes(targets)
    boxes: list[Floats] = []
    with Playback(target.object for target in targets) as playback:  # shape keys and modifiers may be animated
        playback.play(targets, np.array([frame]), lambda *_: boxes.append(_boxes(targets)))
    return boxes[0]


def _boxes(targets: list[Target]) -> Floats:
    objects = {target.object for target in targets if target.bone is None}
    instances = defaultdict(list)
    graph: Any = bpy.context.evaluated_depsgraph_get()
    for instance in graph.object_instances if objects else ():
        # Text and curves are listed twice: as themselves, with a wrong box, and as the mesh that they make.
        if instance.is_instance and (holder := instance.parent.original) in objects:
            corners = np.array(instance.object.bound_box)
            if np.ptp(corners, axis=0).any() and instance.object.type not in ("FONT", "CURVE", "SURFACE"):
                into_holder = instance.parent.matrix_world.inverted_safe() @ instance.matrix_world
                instances[holder].append(transformed(np.array(into_holder)[:3], corners))
    return np.array([_box(target, instances[target.object]) for target in targets])


def _box(target: Target, instances: list[Floats]) -> Floats:
    if target.bone:
        return np.array([(0, 0, 0), (0, target.bone.bone.length, 0)] * 4, float)
    own = np.array(target.object.bound_box, float)  # of the original: an evaluated copy's is wrong for text and curves
    points = np.concatenate([own, *instances] if own.any() or not instances else instances)
    return np.array(list(product(*zip(points.min(axis=0), points.max(axis=0), strict=True))))
