"""Whole columns of a hand-keyed character are edited in the Dope Sheet, and every bone follows its twin."""

import bpy
import numpy as np
import pytest

import dope_sheet
import stage
from rotation_tools import api
from tiers import mostly_slow

pytestmark = dope_sheet.needs_transform

CHARACTERS = ("wyvern.blend", "geocrusade_character.blend", "backflip/human/backflip.blend")


def widest_gap(columns):
    """The inner column with the most room after it."""
    return columns[1 + np.diff(columns[1:]).argmax()]


EDITS = {
    "slide": lambda rigs, columns: dope_sheet.slide(rigs, 1, [widest_gap(columns)] * 2),
    "slide the rest": lambda rigs, columns: dope_sheet.slide(rigs, 3, (columns[len(columns) // 2], columns[-1])),
    "delete": lambda rigs, columns: dope_sheet.run(rigs, bpy.ops.action.delete, [columns[1]] * 2),
    "duplicate": lambda rigs, columns: dope_sheet.duplicate(rigs, columns[-1] + 4 - columns[1], [columns[1]] * 2),
    "slow": lambda rigs, _: dope_sheet.scale(rigs, 2),
    "mirror": lambda rigs, columns: dope_sheet.mirror(rigs, columns[-1]),
}


def rig_and_twin(name, clip):
    """A file with only those two, each playing its own copy of one clip."""
    bpy.ops.wm.read_homefile(use_empty=True)
    with bpy.data.libraries.load(str(stage.sample(name))) as (found, wanted):
        wanted.objects, wanted.actions = found.objects, [clip]
    rig = max((obj for obj in wanted.objects if obj and obj.pose), key=lambda obj: len(obj.pose.bones))
    (action,), twin = wanted.actions, rig.copy()
    for obj, own in ((rig, action), (twin, action.copy())):
        obj.animation_data_clear()
        obj.animation_data_create()
        stage.assign(obj, own)
        bpy.context.scene.collection.objects.link(obj)
    return rig, twin


def pure_columns(rig):
    """Those without an in-between. One that is dragged along becomes a pose, which the twin does not have."""
    curves = stage.action_curves(rig.animation_data.action)
    keys = [key for fcurve in curves if "rotation" in fcurve.data_path for key in fcurve.keyframe_points]
    return sorted({key.co.x for key in keys} - {key.co.x for key in keys if key.type == "GENERATED"})


@pytest.mark.parametrize(("name", "edit"), mostly_slow([(name, edit) for name in CHARACTERS for edit in EDITS], 18))
def test_every_bone_follows_in_every_clip(name, edit):
    if name.startswith("backflip") and bpy.app.version < (5, 3):
        pytest.skip("the file is from Blender 5.3")
    with bpy.data.libraries.load(str(stage.sample(name))) as (found, _):
        clips = list(found.actions)
    errors = {}
    for clip in clips:
        rig, twin = rig_and_twin(name, clip)
        names = [result.bone for result in api.convert(rig, "ZXY", whole_armatures=True).done]
        if len(columns := pure_columns(rig)) < 3:
            continue
        EDITS[edit]([rig, twin], columns)
        assert not api.refresh(rig, sources=False).needs_attention
        times = np.linspace(*twin.animation_data.action.curve_frame_range, 47)
        played = stage.play([obj.pose.bones[each] for obj in (rig, twin) for each in names], times)
        ours, meant = np.split(played, 2, axis=1)
        errors |= {(clip, each): stage.degrees_apart(ours[:, at], meant[:, at]) for at, each in enumerate(names)}
    assert errors
    assert not {place: error for place, error in errors.items() if not error <= 0.1}
