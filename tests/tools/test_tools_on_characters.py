"""Key Motion, Gear and Parent on whole characters, and then the Dope Sheet's edits of what they have made."""

import bpy
import numpy as np
import pytest

import awkward
import characters
import dope_sheet
import editing
import stage
from rotation_tools import api, rotmath
from tiers import mostly_slow

FILES = {
    "wyvern": "wyvern.blend",
    "geocrusade": "geocrusade_character.blend",
    "backflip": "backflip/human/backflip.blend",
}
BONES = {
    "wyvern": ("Head", "Wing4a.Right"),
    "geocrusade": ("HandControl.R", "Neck"),
    "backflip": ("CTRL_Arm_R", "CTRL_ILLEG_R"),
    "fox": ("b_Head_05", "b_LeftLeg01_015"),
    "rigify": ("chest", "foot_ik.L"),
}
"""One that turns in the clips, and one to be keyed."""
LONGEST = 24
"""Frames of a clip that are used."""


def opened(name):
    """A character's rig, alone in its file."""
    if name == "rigify":
        rig = characters.rigify_human()
        stage.animate(rig.pose.bones["chest"], {1: (0, 0, 0), 10: (15, 5, 20), 24: (5, -10, -15)})
        return rig
    if name == "fox":
        stage.reset()
        bpy.ops.import_scene.gltf(filepath=stage.sample("fox.glb"))
    else:
        if name == "backflip" and bpy.app.version < (5, 3):
            pytest.skip("the file is from Blender 5.3")
        bpy.ops.wm.open_mainfile(filepath=stage.sample(FILES[name]), load_ui=False)
    for skin in [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]:
        skin.hide_viewport = True  # which plays faster
    return next(obj for obj in bpy.context.scene.objects if obj.pose)


def clips_of(rig, name):
    path = rig.pose.bones[BONES[name][0]].path_from_id()
    return [
        each.name for each in bpy.data.actions if any(f.data_path.startswith(path) for f in stage.action_curves(each))
    ]


def playing(rig, clip):
    """Assign a clip, and return the scene's new range."""
    stage.assign(rig, bpy.data.actions[clip])
    first, last = map(round, rig.animation_data.action.curve_frame_range)
    scene = bpy.context.scene
    scene.frame_start, scene.frame_end = first, min(max(last, first + 4), first + LONGEST)
    return scene.frame_start, scene.frame_end


def nod(frames):
    turn = rotmath.quaternion_from_axis_angle
    return rotmath.multiply(turn((0, 0, 1), frames / 9), turn((1, 0, 0), np.sin(frames / 2)))


def scripted(_, bone, frames):
    awkward.assert_done(api.key_motion(bone, frames, nod, space="WORLD"))
    times = np.linspace(*frames, 29)
    assert stage.degrees_apart(stage.play(bone, times, True)[:, 0], rotmath.matrix_from_quaternion(nod(times))) <= 0.1
    return bone


def geared(source, bone, frames):
    """The true turn is summed from the source's own curves, in small steps."""
    times = np.linspace(*frames, 5601)
    values = np.array([[curve.evaluate(time) for curve in stage.curves(source)] for time in times])
    turns = values if values.shape[1] == 4 else rotmath.quaternion_from_euler(values, source.rotation_mode)
    steps = rotmath.multiply(rotmath.conjugate(turns[:-1]), turns[1:])
    angles = np.cumsum(np.insert(2 * np.arctan(steps[:, 1:] / steps[:, :1]), 0, 0, axis=0), axis=0)[::200]
    if np.abs(angles).max() < 0.01:
        return None
    axis, start = np.abs(angles).max(axis=0).argmax(), stage.play(bone, frames[:1])[0, 0]
    awkward.assert_done(api.gear(bone, frames, source, -2, "Y", "XYZ"[axis]))
    wanted = start @ awkward.turn((0, 0, 0), (0, 1, 0), -2 * angles[:, axis])
    assert stage.degrees_apart(stage.play(bone, times[::200])[:, 0], wanted) <= 0.1
    return bone


def handed_over(holder, _, frames):
    prop, times = awkward.wandering(stage.empty()), np.linspace(*frames, 29)
    before = stage.play(prop, times, world=True)
    awkward.assert_done(api.reparent(prop, holder))
    awkward.assert_close(stage.play(prop, times, world=True), before)
    return prop


TOOLS = {"key_motion": scripted, "gear": geared, "reparent": handed_over}
EDITS = {
    "slide": lambda owner, _: dope_sheet.slide([owner], 7),
    "slow": lambda owner, frames: dope_sheet.scale([owner], 2, frames[0]),
    "mirror": lambda owner, frames: dope_sheet.mirror([owner], frames[1]),
}


def poses(owner):
    keys = [
        (curve.data_path, curve.array_index, key) for curve in editing.fcurves(owner) for key in curve.keyframe_points
    ]
    return [(path, channel, *key.co) for path, channel, key in keys if key.type != "GENERATED"]


@pytest.mark.slow
@pytest.mark.parametrize("name", BONES)
def test_the_tools_hold_in_every_clip(name):
    rig = opened(name)
    clips = clips_of(rig, name)
    assert clips
    for clip in clips:
        frames = playing(rig, clip)
        for tool in TOOLS.values():
            tool(*(rig.pose.bones[each] for each in BONES[name]), frames)


@dope_sheet.needs_transform
@pytest.mark.parametrize(
    ("name", "tool", "edit"),
    mostly_slow([(name, tool, edit) for name in BONES for tool in TOOLS for edit in EDITS], 45),
)
def test_a_result_that_moves_whole_plays_as_it_is_seen_and_can_be_undone(name, tool, edit):
    rig = opened(name)
    frames = playing(rig, max(clips_of(rig, name), key=lambda clip: (clip in ("Fly", "Run"), clip)))
    owner = TOOLS[tool](*(rig.pose.bones[each] for each in BONES[name]), frames)
    place, times = (owner.id_data.name, owner.name), np.linspace(frames[0], frames[0] + 2 * np.ptp(frames) + 7, 53)
    made = stage.play(owner, times)
    bpy.ops.ed.undo_push()

    EDITS[edit](owner, frames)
    seen, posed = stage.play(owner, times), poses(owner)
    assert not api.refresh(owner, sources=False).needs_attention
    awkward.assert_unchanged(stage.play(owner, times), seen)
    assert poses(owner) == posed

    bpy.ops.ed.undo_push()
    bpy.ops.ed.undo()
    obj = bpy.data.objects[place[0], None]
    owner = obj.pose.bones[place[1]] if obj.pose else obj
    assert not api.refresh(owner).needs_attention
    awkward.assert_unchanged(stage.play(owner, times), made)


@pytest.mark.slow
def test_fingers_make_up_for_the_ik_control_that_is_keyed_with_them():
    rig = opened("geocrusade")
    frames, bones = playing(rig, "Jump"), [rig.pose.bones[name] for name in ("Fingers.R", "HandControl.R")]
    awkward.assert_done(api.key_motion(bones, frames, nod, space="WORLD"))
    times = np.linspace(*frames, 29)
    wanted = rotmath.matrix_from_quaternion(nod(times))[:, None]
    assert stage.degrees_apart(stage.play(bones, times, world=True), wanted) <= 0.1


@dope_sheet.needs_transform
@pytest.mark.parametrize("bone", ["b_LeftHand_011", "b_LeftFoot01_017"])
def test_halving_dense_in_betweens_invents_no_pose(bone):
    rig = opened("fox")
    playing(rig, "Walk")
    bpy.context.scene.frame_start, bpy.context.scene.frame_end = 0, 17
    prop = awkward.wandering(stage.empty())
    assert api.reparent(prop, rig.pose.bones[bone]).done
    dope_sheet.scale([prop], 0.5)
    poses = editing.poses(prop)
    api.refresh(prop)
    assert editing.poses(prop) == poses
