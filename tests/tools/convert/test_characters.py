"""Every clip of every sample character, assigned by its old name, plays as before after the command has run."""

import bpy
import numpy as np
import pytest

import stage
from cli.harness import import_file, open_file, run_json, sample
from tiers import mostly_slow

CHARACTERS = ("fox.glb", "wyvern.blend", "geocrusade_character.blend", "backflip/human/backflip.blend")


def the_rig():
    return next(obj for obj in bpy.context.scene.objects if obj.pose and not obj.library)


def bone_clips():
    """The frames at which to look at each action that keys bones."""
    return {
        action.name: np.linspace(*action.frame_range, 14)
        for action in bpy.data.actions
        if any(fcurve.data_path.startswith("pose.") for fcurve in stage.action_curves(action))
    }


def play(clips):
    rig, played = the_rig(), {}
    rig.animation_data.use_tweak_mode = rig.animation_data.use_nla = False
    for obj in bpy.context.scene.objects:
        if obj.type == "MESH":
            obj.modifiers.clear()  # skinning would take most of the time
    for name, times in clips.items():
        for bone in rig.pose.bones:
            bone.matrix_basis = np.eye(4)
        stage.assign(rig, bpy.data.actions[name])
        played[name] = stage.play(list(rig.pose.bones), times)
    return played


@pytest.mark.parametrize("name", mostly_slow(CHARACTERS, 4))
def test_every_clip_plays_under_its_old_name(name, tmp_path):
    if name.startswith("backflip") and bpy.app.version < (5, 3):
        pytest.skip("the file is from Blender 5.3")
    source = sample(name)
    (open_file if source.suffix == ".blend" else import_file)(source)
    clips = bone_clips()
    kept = {action.name for action in bpy.data.actions if action.use_fake_user}
    before = play(clips)
    assert max(stage.degrees_apart(matrices, matrices[:1]) for matrices in before.values()) > 1
    for mode in ("QUATERNION", "ZXY"):
        (entry,) = run_json("convert", source, "--to", mode, "-o", tmp_path / f"{mode}.blend")
        open_file(entry["output"])
        assert {bone.rotation_mode for bone in the_rig().pose.bones} == {mode}
        assert bone_clips().keys() == clips.keys()
        assert kept <= {action.name for action in bpy.data.actions if action.use_fake_user}
        for clip, after in play(clips).items():
            assert stage.degrees_apart(before[clip], after) <= 0.1, (mode, clip)
