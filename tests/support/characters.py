"""Whole characters to try the tools on. Shares no code with the add-on."""

import functools
import tempfile
from pathlib import Path

import bpy

import stage

_FOLDER = tempfile.TemporaryDirectory(prefix="rotation-tools-characters-")


def rigify_human():
    """Open a file with a freshly generated Rigify human, and return its rig. It is generated once a process."""
    bpy.ops.wm.open_mainfile(filepath=_generated(), use_scripts=True)
    return bpy.data.objects["rig"]


@functools.cache
def _generated():
    import addon_utils  # which comes with bpy

    stage.reset()
    addon_utils.enable("rigify", default_set=True)
    try:
        bpy.ops.object.armature_basic_human_metarig_add()
        metarig = bpy.context.object
        bpy.ops.pose.rigify_generate()
    finally:
        addon_utils.disable("rigify", default_set=True)
    bpy.ops.object.mode_set(mode="OBJECT")
    bpy.data.objects.remove(metarig)
    for text in list(bpy.data.texts):  # the rig's panel, which would register itself
        bpy.data.texts.remove(text)
    path = str(Path(_FOLDER.name, "human.blend"))
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    return path
