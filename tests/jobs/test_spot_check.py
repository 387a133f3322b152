"""What plain curves cannot tell is played in the artist's scene before the report says done."""

from math import radians

import bpy
import pytest

import stage
from converting import is_refused
from rotation_tools import api


@pytest.fixture
def on_frame_change():
    handlers, before = bpy.app.handlers.frame_change_post, list(bpy.app.handlers.frame_change_post)
    yield handlers.append
    handlers[:] = before


def test_a_script_that_sets_the_old_channels_skips_convert(on_frame_change):
    obj = stage.key(stage.empty(), "rotation_euler", {1: 0, 30: 1}, index=0)

    def spin(scene, *_):
        obj.rotation_euler.z = scene.frame_current / 20

    on_frame_change(spin)
    bpy.context.scene.frame_set(1)
    is_refused(obj, "QUATERNION", "script")


def test_a_script_that_sets_nothing_of_ours_is_no_obstacle(on_frame_change):
    obj = stage.animate(stage.empty())
    on_frame_change(lambda *_: None)
    assert api.convert(obj, "QUATERNION").done
    assert api.rotate(obj, (1, 0, 0), "Z", radians(90), (60, 80)).done


def test_a_constraint_that_hangs_on_the_old_numbers_skips_convert(on_frame_change):
    obj, guide = stage.animate(stage.empty()), stage.empty("Guide")
    constraint = obj.constraints.new("COPY_ROTATION")
    constraint.target, constraint.mix_mode = guide, "BEFORE"

    def steer(*_):
        guide.rotation_euler.z = obj.rotation_euler.z

    on_frame_change(steer)
    bpy.context.scene.frame_set(1)
    is_refused(obj, "QUATERNION", "constraints")
