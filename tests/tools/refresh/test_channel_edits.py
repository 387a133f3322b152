"""What is done to single channels, or by the Graph Editor's filters, stays as the animator has made it."""

from math import radians

import bpy
import numpy as np
import pytest

import editing
import stage
from dope_sheet import needs_transform
from rotation_tools import api
from travels import bend

POSES = {1: (0, 0, 0), 20: (70, 20, -40), 40: (10, 60, 100), 60: (-30, 10, 40)}
TIMES = np.arange(1, 75, 0.37)
GRAPH = bpy.ops.graph
pytestmark = needs_transform


def in_graph_editor(obj, operator, word="rotation", channel=None, frame=None, **properties):
    """Run an operator on some channels, and on all their keys or those at one frame."""
    obj.select_set(True)
    for curve in editing.fcurves(obj):
        curve.select = word in curve.data_path and channel in (None, curve.array_index)
        curve.hide = not curve.select
        for key in curve.keyframe_points:
            is_chosen = curve.select and frame in (None, key.co.x)
            key.select_control_point = key.select_left_handle = key.select_right_handle = is_chosen
    window = bpy.context.window_manager.windows[0]
    area = next(area for area in window.screen.areas if area.type in ("DOPESHEET_EDITOR", "GRAPH_EDITOR"))
    area.ui_type = "FCURVES"
    bpy.context.view_layer.update()
    with bpy.context.temp_override(window=window, area=area, region=area.regions[-1]):
        assert operator(**properties) == {"FINISHED"}
    for curve in editing.fcurves(obj):
        curve.hide = False


def converted(old="XYZ", new="ZXY"):
    api.convert(obj := stage.animate(stage.empty(mode=old), POSES), new)
    return obj


def from_quaternions():
    return converted("QUATERNION", "XYZ")


def cyclic():
    in_graph_editor(obj := converted(), GRAPH.extrapolation_type, type="MAKE_CYCLIC")
    api.refresh(obj)
    return obj


def orbit():
    api.rotate(obj := stage.empty(), (1, 2, 0), (0, 0.3, 1), radians(250), (1, 60))
    return obj


def loop():
    api.rotate(obj := stage.empty(), (1, 2, 0), "Z", radians(360), (1, 60), loop=True)
    return obj


def baked():
    obj = stage.empty()
    goal = stage.key(stage.empty("Goal"), "location", {1: (3, 0, 0), 30: (0, 4, 2), 60: (-4, 1, 1)})
    obj.constraints.new("TRACK_TO").target = goal
    api.bake_playback(obj, (1, 60))
    return obj


def aimed():
    api.aim(obj := stage.empty(location=(0, -5, 2)), (1, 60), to=bend(stage.empty("Goal")))
    return obj


def graph(operator, *where, **properties):
    return lambda obj: in_graph_editor(obj, operator, *where, **properties)


SLIDE_Z = graph(bpy.ops.transform.translate, "rotation", 2, value=(3, 0, 0))
EDITS = {
    "constant on one channel": (orbit, graph(GRAPH.interpolation_type, "location", 2, 1, type="CONSTANT")),
    "one channel cyclic": (converted, graph(GRAPH.extrapolation_type, "rotation", 2, type="MAKE_CYCLIC")),
    "one channel no longer cyclic": (cyclic, graph(GRAPH.extrapolation_type, "rotation", 2, type="CLEAR_CYCLIC")),
    "one converted channel slid": (converted, SLIDE_Z),
    "one channel of a turn slid": (orbit, SLIDE_Z),
    "one channel keyed past a loop": (loop, lambda obj: stage.key(obj, "location", {70: 0.5}, index=2)),
    "rotation deleted": (orbit, graph(GRAPH.delete)),
    "rotation muted": (orbit, lambda obj: setattr(stage.curves(obj)[2], "mute", True)),
    "decimated": (from_quaternions, graph(GRAPH.decimate, factor=0.5)),
    "cleaned": (baked, graph(GRAPH.clean, threshold=0.1)),
    "delta rotation": (aimed, lambda obj: setattr(obj, "delta_rotation_euler", (0, 0, 0.3))),
}


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_outlasts_refresh_and_a_nudge(name):
    build, edit = EDITS[name]
    edit(obj := build())
    seen = stage.play(obj, TIMES, world=True)
    api.refresh(obj, sources=False)
    assert np.abs(seen - stage.play(obj, TIMES, world=True)).max() <= 0.002
    for frame, by in ((60, 1), (61, -1)):
        editing.slide(obj, frame, by)
        api.refresh(obj, sources=False)
    played = stage.play(obj, TIMES, world=True)
    # Decimate leaves channels without a key at a pose, and Blender itself bends those on both sides of it.
    assert stage.degrees_apart(seen, played) <= (1 if name == "decimated" else 0.2)
    assert stage.distance_apart(seen, played) <= 0.002


def test_the_euler_filter_invents_no_pose():
    in_graph_editor(obj := from_quaternions(), GRAPH.euler_filter)
    assert not api.refresh(obj).results[0].notes
    assert editing.poses(obj) == list(POSES)


def test_a_turn_is_still_one_with_its_end_pose_keyed_midway():
    obj = orbit()
    bpy.context.scene.frame_set(60)
    for name in ("location", "rotation_euler"):
        obj.keyframe_insert(name, frame=33)
    assert not api.refresh(obj).results[0].notes
    assert api.made_at(obj, 15).tool == "rotate"
