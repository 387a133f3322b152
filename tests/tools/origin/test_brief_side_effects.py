"""What goes wrong for a few frames of a long shot is seen."""

import bpy
import pytest

import stage
from rotation_tools import api


def cube():
    bpy.ops.mesh.primitive_cube_add()
    return bpy.context.object


def blink(owner, name, low=0.0, high=1.0):
    for frame, value in {700: low, 702: high, 704: low}.items():
        setattr(owner, name, value)
        owner.keyframe_insert(name, frame=frame)


def follower(obj):
    constraint = cube().constraints.new("COPY_TRANSFORMS")
    constraint.target = obj
    return constraint


def switch_in_a_strip(obj):
    blink(constraint := follower(obj), "influence")
    stage.push_down(stage.key(constraint.id_data, "scale", {1: (1, 1, 1), 2000: (1, 1, 1)}))


def driven_switch(obj):
    blink(control := stage.empty("Control"), "empty_display_size", 0.0001)
    driver = follower(obj).driver_add("influence").driver
    driver.type, source = "SUM", driver.variables.new().targets[0]
    source.id, source.data_path = control, "empty_display_size"


def switch_among_many_keys(obj):
    blink(constraint := follower(obj), "influence")
    for frame in range(1, 2000, 10):
        constraint.id_data["dial"] = frame / 10
        constraint.id_data.keyframe_insert('["dial"]', frame=frame)


def keyed_twist(obj):
    blink(obj.modifiers.new("Twist", "SIMPLE_DEFORM"), "angle")


def floor_hit(obj):
    blink(obj, "location", (0, 0, 9), (0, 0, -1))
    obj.constraints.new("LIMIT_LOCATION").use_min_z = True


@pytest.mark.parametrize("build", [switch_in_a_strip, driven_switch, switch_among_many_keys, keyed_twist, floor_hit])
def test_move_origin_sees_it(build):
    bpy.context.scene.frame_end = 2000
    build(obj := stage.animate(cube(), {1: (10, 20, 30), 2000: (40, 50, 300)}))
    (result,) = api.move_origin(obj, "BOUNDS", corner=(1, 1, -1)).skipped
    assert (result.code, "frame 70" in result.reason) == ("MOVES_OTHERS", True)
