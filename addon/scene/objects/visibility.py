"""Have Blender evaluate objects that it would skip, or skip those that nobody asks about."""

from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager

import bpy
from bpy.types import Object, Scene

from ..timeline import current_scene

_NAME = ".Rotation Tools"


@contextmanager
def brought_in(objects: Collection[Object]) -> Iterator[None]:
    """Have objects evaluated meanwhile, even if they are hidden, disabled, excluded or in another scene.

    Blender evaluates whatever something visible depends on, so an empty instances them. Nothing about them changes.
    """
    scene = current_scene()
    with ExitStack() as restore:
        if objects and scene.is_editable and not scene.override_library:
            # They are unlinked by hand, as a removal that unlinks throws away the rigid body cache.
            collection = bpy.data.collections.new(_NAME)
            restore.callback(bpy.data.collections.remove, collection, do_unlink=False)
            for obj in objects:
                collection.objects.link(obj)
            instancer = bpy.data.objects.new(_NAME, None)
            restore.callback(bpy.data.objects.remove, instancer, do_unlink=False)
            instancer.instance_type, instancer.instance_collection = "COLLECTION", collection
            scene.collection.objects.link(instancer)
            restore.callback(_unlink, scene, instancer)
        yield


def _unlink(scene: Scene, obj: Object) -> None:
    scene.collection.objects.unlink(obj)
    for layer in scene.view_layers:
        layer.update()  # until then it points to the object, which is about to be freed


@contextmanager
def disabled(objects: Collection[Object]) -> Iterator[None]:
    """Disable objects meanwhile. Blender still evaluates those that others depend on. It deselects them."""
    with ExitStack() as restore:
        for obj in objects:
            if not obj.hide_viewport:
                obj.hide_viewport = True
                restore.callback(setattr, obj, "hide_viewport", False)
        yield


@contextmanager
def selection_kept() -> Iterator[None]:
    """Select again what Blender deselects meanwhile, as it does any object that is disabled for a moment."""
    scene = current_scene()
    selected = [(layer, {obj for obj in layer.objects.selected if obj}) for layer in scene.view_layers]
    try:
        yield
    finally:
        for layer, objects in selected:
            for obj in objects.difference(layer.objects.selected).intersection(layer.objects):
                obj.select_set(True, view_layer=layer)
