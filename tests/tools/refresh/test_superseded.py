"""Refresh never takes back what another tool has made of a span that followed the scene."""

import bpy
import numpy as np
import pytest

import stage
from rotation_tools import api
from travels import bend

FRAMES, TIMES = (0, 30), np.arange(0, 30, 0.7)


def cube():
    bpy.ops.mesh.primitive_cube_add(location=(0, -5, 2))
    return bpy.context.object


def goal():
    return stage.animate(bend(stage.empty("Goal")), {0: (0, 0, 0), 30: (40, 50, 90)})


def rolled():
    api.roll(obj := bend(cube()), FRAMES)
    return obj


def aimed():
    api.aim(obj := cube(), FRAMES, to=goal())
    return obj


def baked(kind="COPY_TRANSFORMS"):
    obj = cube()
    obj.constraints.new(kind).target = goal()
    api.bake_playback(obj, FRAMES)
    return obj


def tracked():
    return baked("TRACK_TO")


def orbiting():
    api.rotate(obj := cube(), goal(), "Z", 2, FRAMES)
    return obj


TOOLS = {
    "move origin": lambda obj: api.move_origin(obj, (1, 1, 3)),
    "apply rotation": lambda obj: (bpy.context.scene.frame_set(12), api.apply_rotation(obj))[1],
    "whole animation": lambda obj: api.rotate(obj, "ORIGIN", "Z", 1, whole_animation=True),
    "turn": lambda obj: api.rotate(obj, "ORIGIN", "Z", 1, (10, 20)),
    "slerp": lambda obj: api.bake(obj, FRAMES),
    "key motion": lambda obj: api.key_motion(obj, FRAMES, location=lambda frames: np.outer(frames, (0.1, 0, 0))),
}
CASES = [
    *((build, "move origin") for build in (rolled, aimed, tracked)),
    *((baked, tool) for tool in TOOLS),
    (orbiting, "turn"),
    (orbiting, "key motion"),
]


@pytest.mark.parametrize(("build", "tool"), CASES)
def test_a_later_tools_work_outlasts_refresh(build, tool):
    obj = build()
    (result,) = TOOLS[tool](obj).done
    assert any("no longer made again" in note for note in result.notes)
    before = stage.play(obj, TIMES)
    assert not api.refresh(obj).skipped
    assert np.array_equal(before, stage.play(obj, TIMES))
    assert api.made_at(obj, 25).tool in ("keys", "bake")


@pytest.mark.parametrize("build", [rolled, aimed])
def test_a_rotation_goes_on_following_a_location_that_another_tool_has_keyed(build):
    obj = build()
    (result,) = TOOLS["key motion"](obj).done
    assert not result.notes
    assert api.refresh(obj).done
    assert api.made_at(obj, 25).tool in ("roll", "aim")


def test_a_linked_duplicate_that_keeps_its_origin_goes_on_following():
    obj = rolled()
    other = obj.copy()
    other.data = obj.data.copy()
    bpy.context.scene.collection.objects.link(other)
    assert TOOLS["move origin"](obj).done
    assert [api.made_at(each, 25).tool for each in (obj, other)] == ["keys", "roll"]
