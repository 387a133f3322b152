"""A dead driver stops every tool whose result depends on it, and no other."""

import bpy
import numpy as np
import pytest

import shapes
import stage
from rotation_tools import api

FRAMES = (1, 10)


def key_motion(obj, space):
    return api.key_motion(obj, FRAMES, location=[(0, 0, 0), (1, 2, 3)], space=space)


def gear(obj):
    motor = stage.animate(stage.empty("Motor", parent=obj.parent), {1: (0, 0, 0), 10: (0, 0, 90)})
    return api.gear(obj, FRAMES, motor, 2)


@pytest.fixture
def stuck():
    bpy.context.scene.frame_end = 10
    obj = stage.empty("Stuck", location=(0, 3, 0))
    obj.driver_add("location", 2).driver.expression = "unknown_function(frame)"
    return obj


@pytest.fixture
def prop():
    obj = shapes.box()
    obj.location.x, obj.rotation_euler.y = 1, 0.5
    return obj


FROM_ANOTHER = {
    "pivot": lambda obj, other: api.rotate(obj, other, "X", 1, FRAMES),
    "posed pivot": lambda obj, other: api.rotate(obj, other, "X", 1),
    "scale": lambda obj, other: api.scale(obj, other, 2),
    "median": lambda obj, other: api.rotate([obj, other], "MEDIAN", "X", 1),
    "active": lambda obj, other: api.rotate([other, obj], "ACTIVE", "X", 1),
    "align": lambda obj, other: api.align(obj, "Z", other),
    "origin": api.move_origin,
    "reparent": api.reparent,
}
IN_THE_WORLD = {
    "about a point": lambda obj: api.rotate(obj, (0, 0, 0), "X", 1, FRAMES),
    "about a global axis": lambda obj: api.rotate(obj, "ORIGIN", "X", 1, FRAMES),
    "through a point": lambda obj: api.rotate(obj, angle=1, space="LOCAL", through=(5, 5, 5)),
    "key motion": lambda obj: key_motion(obj, "WORLD"),
    "origin": lambda obj: api.move_origin(obj, (0, 0, 0)),
    "set free": lambda obj: api.reparent(obj, None),
}
RELATIVE = {
    "own axis": lambda obj: api.rotate(obj, "ORIGIN", "X", 1, FRAMES, space="LOCAL"),
    "parent's axis": lambda obj: api.rotate(obj, "ORIGIN", "X", 1, space="PARENT"),
    "key motion": lambda obj: key_motion(obj, "LOCAL"),
    "convert": lambda obj: api.convert(obj, "QUATERNION"),
    "apply rotation": api.apply_rotation,
    "gear": gear,
}


@pytest.mark.parametrize("tool", FROM_ANOTHER)
def test_what_is_worked_out_from_a_stuck_object_is_skipped(prop, stuck, tool):
    before = np.array(prop.matrix_basis)
    assert {result.code for result in FROM_ANOTHER[tool](prop, stuck).results} == {"DEAD_DRIVER"}
    assert np.array_equal(prop.matrix_basis, before)


@pytest.mark.parametrize("tool", IN_THE_WORLD)
def test_a_result_in_the_world_under_a_stuck_parent_is_skipped(prop, stuck, tool):
    prop.parent = stuck
    assert IN_THE_WORLD[tool](prop).results[0].code == "DEAD_DRIVER"


@pytest.mark.parametrize("tool", RELATIVE)
def test_a_result_relative_to_a_stuck_parent_goes_ahead(prop, stuck, tool):
    prop.parent = stuck
    assert RELATIVE[tool](prop).done


def test_targets_that_turn_on_their_own_do_not_share_a_fault(prop, stuck):
    report = api.rotate([stage.empty(parent=stuck), prop], "ORIGIN", "X", 1)
    assert [result.status for result in report.results] == ["SKIPPED", "DONE"]


def test_a_gear_is_skipped_if_the_driver_of_its_source_is_dead(prop):
    motor = stage.empty("Motor")
    motor.driver_add("rotation_euler", 2).driver.expression = "unknown_function(frame)"
    assert api.gear(prop, FRAMES, motor, 2).results[0].code == "DEAD_DRIVER"
