"""The operators of Roll, Aim and Gear."""

from math import radians

import bpy
import numpy as np
import pytest

import stage
from interface import about_z, chosen, ops, prop, settings, z_at
from rotation_tools.ui.tools.gear import gear_values
from rotation_tools.ui.tools.travel.panel import roll_values
from travels import straight

pytestmark = pytest.mark.usefixtures("enabled")


def test_roll_takes_the_bounds_and_the_frames_that_play():
    bpy.ops.mesh.primitive_cube_add(size=1)
    cube, scene = straight(bpy.context.object, 3), bpy.context.scene
    scene.use_preview_range = True
    scene.frame_preview_start, scene.frame_preview_end = 10, 20
    assert ops.roll() == {"FINISHED"}
    assert stage.keyed_times(cube) == [10, 20]
    assert stage.curves(cube)[1].evaluate(20) == pytest.approx(2, abs=1e-4)


def test_a_radius_and_frames_that_are_given_are_used():
    wheel = chosen(straight(stage.empty(), 3))
    ops.roll(frames=(0, 30), radius=1.5, axle="Y")
    assert stage.curves(wheel)[1].evaluate(30) == pytest.approx(2, abs=1e-4)
    with pytest.raises(RuntimeError, match="radius of zero"):
        ops.roll()


def test_the_panel_finds_the_axle_of_a_wheel():
    bpy.ops.mesh.primitive_cylinder_add(radius=1.5, depth=0.3, rotation=(radians(-90), 0, 0))
    wheel = straight(bpy.context.object, 3)
    assert (settings().roll.axle, ops.roll.get_rna_type().properties["axle"].default) == ("AUTO", "NONE")
    ops.roll(**roll_values(bpy.context))
    start, end = stage.play(wheel, [1, 30])[:, 0, :3, :3]
    assert end[:, 2] == pytest.approx(start[:, 2], abs=2e-3)
    assert stage.degrees_apart(start, end) == pytest.approx(np.degrees(2.9 / 1.5), abs=0.2)


def test_aim_leaves_out_a_selected_target():
    camera, mark = chosen(stage.empty()), chosen(stage.empty("Mark", location=(0, 5, 0)))
    assert ops.aim(to_object="Mark", frames=(0, 10)) == {"FINISHED"}
    assert camera.rotation_euler[:] == pytest.approx((radians(90), 0, 0), abs=1e-5)
    assert mark.animation_data is None
    with pytest.raises(RuntimeError, match="Choose the object"):
        ops.aim(to_type="OBJECT")


def test_the_up_axis_suits_the_axis_that_points():
    car = chosen(straight(stage.empty(), 3))
    ops.aim(direction="Y")
    assert np.degrees(car.rotation_euler) == pytest.approx((0, 0, -90), abs=1e-3)


def test_the_panel_gears_the_selection_but_not_its_source():
    source, wheel = about_z(prop("Source"), {1: 0, 41: 720}, "LINEAR"), prop("Wheel")
    with pytest.raises(RuntimeError, match="Choose the object that drives"):
        ops.gear(**gear_values(bpy.context))
    settings().gear.source, settings().gear.ratio = source, -0.5
    assert ops.gear(**gear_values(bpy.context)) == {"FINISHED"}
    assert (z_at(wheel, 31), z_at(source, 31)) == pytest.approx((-270, 540), abs=0.1)
