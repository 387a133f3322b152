"""The operators of Refresh, and changing a turn or a bake from the panel."""

from math import degrees, radians

import bpy
import pytest

import editing
import stage
from rotation_tools import api
from rotation_tools.ui.tools.bake.settings import bake_values
from rotation_tools.ui.tools.pivot.options import TurnOptions
from rotation_tools.ui.tools.pivot.settings import move_values
from rotation_tools.ui.tools.refresh import span

ops = bpy.ops.rotation_tools


def settings():
    return bpy.context.scene.rotation_tools


def chosen(obj):
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    return obj


def door(name="Door", angle=120, frames=(1, 25), **turn):
    obj = stage.empty(name, location=(2, 0, 0))
    turn = {"pivot": (1, 0, 0), "axis": "Z", "easing": "SINE", **turn}
    assert api.rotate(obj, angle=radians(angle), frames=frames, **turn).done
    return obj


def assert_alike(a, b):
    played = stage.play([a, b], stage.subframes(-2, 32))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) < 0.2
    assert stage.distance_apart(played[:, 0], played[:, 1]) < 0.002


def test_refresh_lets_the_in_betweens_follow_and_forget_ends_that():
    obj, twin = chosen(stage.animate(stage.empty())), stage.animate(stage.empty("Twin"))
    ops.convert(mode="QUATERNION")
    for owner in (obj, twin):
        editing.slide(owner, 24, 4)
    assert ops.refresh() == {"FINISHED"}
    assert_alike(obj, twin)
    assert ops.forget() == {"FINISHED"}
    editing.slide(obj, 28, -4)
    times = stage.keyed_times(obj)
    ops.refresh()
    assert stage.keyed_times(obj) == times


@pytest.mark.parametrize("turn", [{}, {"axis": (1, 2, -3)}, {"axis": "-Y"}, {"pivot": "ORIGIN"}])
def test_a_turn_is_loaded_changed_and_replaced(turn):
    obj, wanted = chosen(door(**turn)), door("Wanted", 90, (1, 17), **turn)
    bpy.context.scene.frame_set(9)
    assert span.in_words(bpy.context, span.made_here(bpy.context, obj)) == "Turn of 120.0°"
    assert ops.edit_span() == {"FINISHED"}
    pivot = settings().pivot
    assert (settings().tool, pivot.frames[:], pivot.easing) == ("ROTATE", (1, 25), "SINE")
    assert degrees(pivot.angle) == pytest.approx(120)
    pivot.angle, pivot.frames, pivot.move_on = radians(90), (1, 17), True
    assert ops.rotate(**move_values(bpy.context, TurnOptions)) == {"FINISHED"}
    assert (editing.poses(obj), bpy.context.scene.frame_current) == ([1, 17], 9)
    assert_alike(obj, wanted)
    assert "replaces" not in move_values(bpy.context, TurnOptions)


def test_a_moving_pivot_is_loaded_as_that_object():
    hinge = stage.key(stage.empty("Hinge"), "location", {1: (1, 0, 0), 25: (1, 3, 0)})
    obj, wanted = chosen(door(pivot=hinge)), door("Wanted", 45, pivot=hinge)
    ops.edit_span()
    assert (settings().pivot.pivot_type, settings().pivot.pivot_object) == ("OBJECT", hinge)
    settings().pivot.angle = radians(45)
    ops.rotate(**move_values(bpy.context, TurnOptions))
    assert_alike(obj, wanted)


def test_a_bake_is_loaded_changed_and_replaced():
    obj = chosen(stage.animate(stage.empty(), {0: (0, 0, 0), 20: (30, 40, 100)}))
    wanted = stage.animate(stage.empty("Wanted"), {0: (0, 0, 0), 30: (30, 40, 100)})
    api.bake(obj, (0, 20), "NLERP", -1, "QUAD")
    api.bake(wanted, (0, 30), "SLERP", -1, "QUAD")
    ops.edit_span()
    bake = settings().bake
    assert (settings().tool, bake.method, bake.long_way, bake.turns, bake.easing) == ("BAKE", "NLERP", True, 0, "QUAD")
    bake.method, bake.frames = "SLERP", (0, 30)
    assert ops.bake(**bake_values(bpy.context)) == {"FINISHED"}
    assert editing.poses(obj) == [0, 30]
    assert_alike(obj, wanted)
    assert "replaces" not in bake_values(bpy.context)


def test_only_the_edited_target_is_replaced_and_cancel_changes_nothing():
    chosen(door())
    settings().tool, before = "REFRESH", stage.snapshot()
    ops.edit_span()
    assert "replaces" in move_values(bpy.context, TurnOptions)
    ops.cancel_edit()
    assert (settings().tool, stage.snapshot()) == ("REFRESH", before)
    settings().tool = "ROTATE"
    assert "replaces" not in move_values(bpy.context, TurnOptions)


def test_edit_outside_a_span_says_what_to_do():
    chosen(door())
    bpy.context.scene.frame_set(40)
    with pytest.raises(RuntimeError, match="no remembered turn or bake"):
        ops.edit_span()
