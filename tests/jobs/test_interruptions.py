"""A job that is cancelled, or from under which something is taken, ends cleanly with all else put back."""

from functools import partial
from itertools import count

import bpy
import pytest

import shapes
import stage
from rotation_tools import api
from rotation_tools.steps import in_steps

FRAMES = (1, 6)
POSES = {frame: (10 * frame, 5 * frame, 20 * frame) for frame in range(1, 7)}


def with_bones(rig, box):
    return [*rig.pose.bones, box]


TOOLS = {
    "convert": lambda rig, box: partial(api.convert, with_bones(rig, box), "AXIS_ANGLE"),
    "simplify": lambda rig, box: partial(api.simplify, with_bones(rig, box), 0.1, distance=0.1),
    "rotate": lambda rig, box: partial(api.rotate, [rig.pose.bones[0], box], (1, 0, 0), "Z", 1, FRAMES),
    "bake": lambda rig, box: partial(api.bake, with_bones(rig, box), FRAMES),
    "bake_playback": lambda rig, box: partial(api.bake_playback, with_bones(rig, box), FRAMES),
    "aim": lambda rig, box: partial(api.aim, [rig.pose.bones[0], box], FRAMES),
    "move_origin": lambda rig, box: partial(api.move_origin, [rig, box], (1, 2, 3)),
    "apply_rotation": lambda rig, box: partial(api.apply_rotation, [rig, box]),
}


def scene():
    bpy.context.scene.frame_end = FRAMES[1]
    rig, box = stage.rig(), shapes.box()
    rig.rotation_euler.x = 0.5
    for owner in with_bones(rig, box):
        stage.animate(owner, POSES, "LINEAR")
    for obj in (rig, box):
        stage.key(obj, "location", {1: (0, 0, 0), 6: (1, 2, 0)})
    limit = rig.pose.bones[2].constraints.new("LIMIT_LOCATION")
    limit.use_max_z, limit.max_z = True, 0.5
    bpy.context.scene.frame_set(2)
    return rig, box


def cancel_at_the_end(share):
    if share == 1:
        raise InterruptedError


@pytest.mark.parametrize("tool", TOOLS)
def test_a_cancel_at_the_last_progress_call_takes_everything_back(tool):
    call = TOOLS[tool](*scene())
    before = shapes.snapshot()
    with pytest.raises(InterruptedError):
        call(progress=cancel_at_the_end)
    assert shapes.snapshot() == before
    assert call().done


@pytest.mark.parametrize("tool", TOOLS)
@pytest.mark.parametrize("share", [0, 0.5, 1])
def test_a_rig_that_is_deleted_midway_ends_the_job(tool, share):
    bpy.data.objects.remove(scene()[0])
    without_the_rig = shapes.snapshot()
    stage.reset()
    rig, box = scene()

    def delete(done):
        if done >= share:
            bpy.data.objects.remove(rig)

    with pytest.raises(api.RotationToolsError, match="deleted"):
        TOOLS[tool](rig, box)(progress=delete)
    after = shapes.snapshot()
    for kept in (without_the_rig, after):  # those pointers are of another file
        del kept["data"]
    assert after == without_the_rig


@pytest.mark.parametrize("tool", ["convert", "apply_rotation"])
@pytest.mark.slow
def test_a_deletion_between_any_two_steps(tool):
    for steps_taken in count(1):
        stage.reset()
        rig, box = scene()
        before, call = stage.play([box], FRAMES, world=True), TOOLS[tool](rig, box)
        steps = in_steps(call.func)(*call.args, **call.keywords)
        if len(list(zip(range(steps_taken), steps, strict=False))) < steps_taken:
            break
        bpy.data.objects.remove(rig)
        with pytest.raises(api.RotationToolsError, match="deleted"):
            next(steps)
        assert box.rotation_mode == "XYZ"
        assert (stage.play([box], FRAMES, world=True) == before).all()
    assert steps_taken > 3
