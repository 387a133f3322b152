"""Refresh never takes back what another tool has made of a span that followed the scene."""

import bpy
import numpy as np
import pytest

import editing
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


def test_baking_again_leaves_a_part_that_it_did_not_bake():
    obj = baked()
    api.scale(obj, factor=1.5, frames=(10, 20))
    stage.key(bpy.data.objects["Goal"], "location", {13: (3, 2, 1)})
    assert api.refresh(obj).done
    bpy.context.scene.frame_set(13)
    assert obj.location[:] == pytest.approx((3, 2, 1), abs=1e-3)
    bpy.context.scene.frame_set(20)
    assert obj.scale[:] == pytest.approx((1.5,) * 3)


LATER = {
    "aim": lambda obj: api.aim(obj, FRAMES, to=(1, 0, 0)),
    "roll": lambda obj: api.roll(obj, FRAMES),
    "turn in place": lambda obj: api.rotate(obj, "ORIGIN", "Y", 1, (0, 8)),
    "on top": lambda obj: api.rotate(obj, "ORIGIN", "Y", 1, (10, 20), on_top=True),
    "whole turn": lambda obj: api.rotate(obj, "ORIGIN", "X", 1, whole_animation=True),
    "whole scale": lambda obj: api.scale(obj, factor=2, pivot=(1, 1, 0), whole_animation=True),
    "move origin": TOOLS["move origin"],
    "apply rotation": TOOLS["apply rotation"],
}


@pytest.mark.parametrize("angle", [4, 2 * np.pi])
@pytest.mark.parametrize("tool", LATER)
def test_an_orbit_keeps_its_path_through_a_nudge_after_another_tool(tool, angle):
    obj = cube()
    api.rotate(obj, (1, -3, 0), "Z", angle, FRAMES)
    assert LATER[tool](obj).done
    before = stage.play(obj, TIMES)
    for frame, by in ((30, 1), (31, -1)):
        editing.slide(obj, frame, by)
        assert not api.refresh(obj, sources=False).skipped
    assert stage.distance_apart(before, stage.play(obj, TIMES)) < 0.02


def test_an_orbit_is_still_one_after_a_change_that_it_goes_along_with():
    obj = cube()
    api.rotate(obj, (1, -3, 0), "Z", 4, FRAMES)
    api.rotate(obj, (2, 1, 0), "X", 1, whole_animation=True)
    assert api.made_at(obj, 9).arguments["pivot"] != "ORIGIN"


def test_a_reparented_gear_is_not_said_to_wait_for_its_source():
    obj = stage.empty()
    api.gear(obj, FRAMES, goal(), 2)
    api.reparent(obj, stage.animate(stage.empty("Parent"), {0: (20, 30, 0)}))
    assert "has changed" not in api.refresh(obj).results[0].reason


def test_a_turn_is_still_one_after_a_coarse_simplify():
    api.rotate(obj := cube(), (2, 0, 0), (1, 1, 0), 4, FRAMES, easing="SINE")
    assert api.simplify(obj, np.radians(2)).done
    assert api.made_at(obj, 9).tool == "rotate"
