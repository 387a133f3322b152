"""Move Origin, Apply Rotation and Reparent, from a script and with the panel's settings."""

import bpy
import numpy as np
import pytest

import shapes
import stage
from interface import chosen, ops, pose_mode, prop, settings
from rotation_tools.ui.tools.origin.panel import apply_values, origin_values
from rotation_tools.ui.tools.reparent import parent_values

pytestmark = pytest.mark.usefixtures("enabled")


def test_move_origin_takes_a_point_or_the_panel_s_pivot():
    obj = stage.animate(shapes.box())
    obj.select_set(True)
    before = shapes.vertices(obj)
    assert ops.move_origin(point=(1, 2, 3)) == {"FINISHED"}
    assert np.allclose(obj.location, (1, 2, 3), atol=1e-3)
    bpy.context.scene.rotation_tools.pivot.pivot_type = "BOUNDS"
    assert ops.move_origin(**origin_values(bpy.context)) == {"FINISHED"}
    assert np.allclose(obj.location, (0.6, 0.15, 0), atol=1e-3)
    assert shapes.apart(shapes.vertices(obj), before) < 0.002


def test_apply_rotation_in_pose_mode_takes_the_armature_and_is_one_undo_step():
    rig = stage.rig()
    rig.rotation_euler.x, rig.scale = 1, (2, 2, 2)
    tail = rig.data.bones[0].tail_local.copy()
    bpy.ops.object.mode_set(mode="POSE")
    bpy.context.scene.rotation_tools.origin.scale = True
    bpy.ops.ed.undo_push()
    assert ops.apply_rotation("EXEC_DEFAULT", True, **apply_values(bpy.context)) == {"FINISHED"}
    assert np.allclose(rig.matrix_world, np.eye(4), atol=1e-6)
    bpy.ops.ed.undo()
    rig = bpy.data.objects["Rig"]
    assert (rig.scale[:], rig.data.bones[0].tail_local) == ((2, 2, 2), tail)


def mirrored(name, x):
    """Its Mirror modifier works about its origin and along its axes."""
    obj = shapes.box(name)
    obj.location.x, obj.rotation_euler.z = x, 0.5
    obj.modifiers.new("Mirror", "MIRROR")
    return chosen(obj)


def test_move_origin_anyway_takes_the_skipped_objects_to_the_same_point():
    plain, skipped = chosen(shapes.box()), mirrored("Mirrored", 4)
    assert not ops.move_origin_anyway.poll()
    ops.move_origin(pivot_type="MEDIAN")
    assert (plain.location.x, skipped.location.x) == pytest.approx((2, 4), abs=1e-3)
    assert not ops.apply_rotation_anyway.poll()
    assert ops.move_origin_anyway() == {"FINISHED"}
    assert (plain.location.x, skipped.location.x) == pytest.approx((2, 2), abs=1e-3)


def test_apply_anyway_is_offered_after_a_skip_but_not_after_a_dry_run():
    obj = mirrored("Mirrored", 0)
    ops.apply_rotation(dry_run=True)
    assert not ops.apply_rotation_anyway.poll()
    assert ops.apply_rotation() == {"CANCELLED"}
    assert ops.apply_rotation_anyway() == {"FINISHED"}
    assert obj.rotation_euler.z == pytest.approx(0, abs=1e-6)


def test_the_panel_parents_a_prop_to_a_bone_and_clears_that_again():
    rig, cup, times = stage.rig(), stage.animate(prop("Cup", location=(1, 2, 0))), stage.subframes(1, 20)
    stage.animate(rig.pose.bones["Arm"], {1: (0, 0, 0), 20: (40, 0, 70)})
    bpy.context.scene.frame_end = 20
    before = stage.play(cup, times, world=True)
    pose_mode(rig.pose.bones["Hand"])
    settings().reparent.parent, settings().reparent.parent_bone = rig, "Hand"
    assert ops.reparent(**parent_values(bpy.context)) == {"FINISHED"}
    assert (cup.parent, cup.parent_bone, rig.parent) == (rig, "Hand", None)
    assert stage.degrees_apart(before, stage.play(cup, times, world=True)) <= 0.1
    settings().reparent.parent = None
    ops.reparent(**parent_values(bpy.context))
    assert cup.parent is None
    assert stage.play(cup, times, world=True) == pytest.approx(before, abs=0.005)


def test_a_parent_that_is_gone_or_the_object_itself_is_refused():
    prop("Cup")
    before = stage.snapshot()
    for name, message in (("Gone", "Choose the object to be the parent"), ("Cup", "Cup")):
        with pytest.raises(RuntimeError, match=message):
            ops.reparent(parent=name)
    assert stage.snapshot() == before


def test_change_parent_anyway():
    cup, tray = prop("Cup"), stage.empty("Tray", location=(3, 0, 0))
    variable = stage.empty("Reader").driver_add("location", 0).driver.variables.new()
    variable.targets[0].id, variable.targets[0].data_path = cup, "location.x"
    variable.id_data.animation_data.drivers[0].driver.expression = variable.name
    assert ops.reparent(parent="Tray") == {"CANCELLED"}
    assert ops.reparent_anyway() == {"FINISHED"}
    assert cup.parent == tray
