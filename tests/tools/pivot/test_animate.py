"""Moves keyed over a range of frames."""

from itertools import product
from math import radians

import bpy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import awkward
import stage
from awkward import assert_close, assert_done, assert_refused, assert_unchanged, turn
from rotation_tools import api
from rotation_tools.scene.writing.writer import Writer
from tiers import mostly_slow

PIVOT, AXIS, ANGLE = (1, -0.5, 0.3), (1, 2, -1), radians(130)
QUARTER, ORIGIN = radians(90), (0, 0, 0)
TIMES = stage.subframes(0, 20)
KINDS = ("XYZ", "QUATERNION", "AXIS_ANGLE")


def assert_animates(owners, frames=(0, 20), point=PIVOT, direction=AXIS, angle=ANGLE, slack=1, until=None, **options):
    """`slack` is for chains of targets, along which the errors add up."""
    first, last = frames
    times = np.linspace(first, until or last, 97)
    start = stage.play(owners, [first], world=True)
    report = api.rotate(owners, options.pop("pivot", point), options.pop("axis", direction), angle, frames, **options)
    assert_done(report)
    wanted = turn(point, direction, angle * (times - first) / (last - first))[:, None] @ start
    assert_close(stage.play(owners, times, world=True), wanted, 0.1 * slack, 0.001 * slack**2)
    return report


def test_two_objects_keep_their_radius():
    owners = [stage.empty(location=(2, 0, 0)), stage.empty(location=(4, 0, 0))]
    assert_animates(owners, point=ORIGIN, direction=(0, 0, 1), angle=QUARTER)
    wanted = np.array([(1.4142, 1.4142, 0), (2.8284, 2.8284, 0)])
    assert stage.play(owners, [10])[0, :, :3, 3] == pytest.approx(wanted, abs=1e-3)


def test_about_an_edge():
    obj = stage.empty(location=(2, 0, 0))
    api.rotate(obj, (1, 0, 0), angle=radians(120), frames=(0, 20), through=(2, 1, 1))
    assert stage.play(obj, [10])[0, 0, :3, 3] == pytest.approx((1.6667, 0.6667, -0.3333), abs=1e-3)


@pytest.mark.parametrize("mode", stage.MODES)
@pytest.mark.parametrize("typed", [True, False])
def test_a_cube_rolls_without_sinking_or_sliding(typed, mode):
    cube = awkward.cube()
    cube.rotation_mode = mode
    if typed:
        api.rotate(cube, (1, 0, 0), "Y", QUARTER, (0, 20))
        api.rotate(cube, (2, 1, 0), "X", -QUARTER, (20, 40))
    else:
        api.rotate(cube, "BOUNDS", angle=QUARTER, frames=(0, 20), corner=(1, 0, -1))
        api.rotate(cube, "BOUNDS", angle=-QUARTER, frames=(20, 40), corner=(0, 1, -1))
    centers = np.array([(1, 0, 1.4142), (2, 0, 1), (2, 1, 1.4142), (2, 2, 1)])
    assert stage.play(cube, [10, 20, 30, 40])[:, 0, :3, 3] == pytest.approx(centers, abs=1e-3)
    times = stage.subframes(0, 40)
    first, second = (np.clip(times / 20 - lag, 0, 1) * QUARTER for lag in (0, 1))
    start = stage.play(cube, [0])[0, 0]
    assert_close(
        stage.play(cube, times)[:, 0], turn((2, 1, 0), (1, 0, 0), -second) @ turn((1, 0, 0), (0, 1, 0), first) @ start
    )


def test_a_local_axis_stays_put():
    obj = awkward.posed(stage.empty(), degrees=(45, 45, 0))
    api.rotate(obj, "ORIGIN", "Z", radians(180), (0, 20), space="LOCAL")
    assert np.abs(stage.play(obj, TIMES)[:, 0, :3, 2] - (0.5, -0.7071, 0.5)).max() < 0.0018
    assert not stage.curves(obj, "location")


@pytest.mark.parametrize("mode", stage.MODES)
@pytest.mark.parametrize("direction", [(1, 0, 0), (0, 1, 0), (0, 0, 1)])
def test_a_quarter_turn_needs_few_keys(direction, mode):
    obj = stage.empty(mode=mode, location=2 * np.roll(direction, 1))
    report = assert_animates([obj], point=ORIGIN, direction=direction, angle=QUARTER)
    assert report.keys_after == len({*stage.keyed_times(obj), *stage.keyed_times(obj, "location")}) <= 4
    assert obj.rotation_mode == mode


@pytest.mark.parametrize("mode", stage.MODES)
def test_many_turns_and_the_reported_error(mode):
    obj, angle, times = awkward.plain(mode), radians(-1000), np.linspace(0, 20, 801)
    start = stage.play(obj, [0])
    (result,) = api.rotate(obj, PIVOT, AXIS, angle, (0, 20)).results
    played, wanted = stage.play(obj, times), turn(PIVOT, AXIS, angle * times / 20)[:, None] @ start
    assert_close(played, wanted)
    assert np.degrees(result.error) == pytest.approx(stage.degrees_apart(played, wanted), rel=0.1)
    assert result.location_error == pytest.approx(stage.distance_apart(played, wanted), rel=0.1)


@pytest.mark.parametrize(("mode", "place"), mostly_slow(product(KINDS, awkward.PLACES), 3))
def test_the_arc_is_true_in_the_world(place, mode):
    assert_animates([place(mode)])


@pytest.mark.parametrize(
    ("easing", "ease"),
    [*product(stage.EASINGS, ["EASE_IN", "EASE_OUT", "EASE_IN_OUT"]), *product(["BEZIER", "QUAD", "BACK"], ["AUTO"])],
)
def test_easings_are_blenders(easing, ease):
    obj = awkward.plain("XYZ")
    start = stage.play(obj, [0])
    assert_done(api.rotate(obj, PIVOT, AXIS, ANGLE, (0, 20), easing, ease=ease))
    wanted = turn(PIVOT, AXIS, ANGLE * awkward.eased(easing, ease, 0, 20, TIMES))[:, None] @ start
    slack = 4 if easing == "ELASTIC" else 1  # Blender's jumps by a thousandth at its ends; ours does not
    assert_close(stage.play(obj, TIMES), wanted, 0.1 * slack, 0.001 * slack)


@pytest.mark.parametrize("options", [{"pivot": "ORIGIN"}, {"space": "PARENT"}, {"follow_parent": True}])
def test_a_turn_can_ride_with_an_animated_parent(options):
    obj = awkward.under_animated_parent("XYZ")
    parent, start = stage.play([obj.parent, obj], [0], world=True)[0]
    point = start[:3, 3] if "pivot" in options else PIVOT
    direction = parent[:3, 2] if "space" in options else (0, 0, 1)
    api.rotate(obj, **{"pivot": PIVOT, **options}, axis="Z", angle=ANGLE, frames=(0, 20))
    parents, played = stage.play([obj.parent, obj], TIMES, world=True).swapaxes(0, 1)
    assert_close(played, parents @ np.linalg.inv(parent) @ turn(point, direction, ANGLE * TIMES / 20) @ start)


@pytest.mark.parametrize("space", ["GLOBAL", "PIVOT"])
@pytest.mark.parametrize("is_bone", [False, True])
def test_an_animated_pivot_carries_the_turn(is_bone, space):
    pivot = awkward.bone_in_motion("XYZ") if is_bone else awkward.wandering(stage.empty("Planet"))
    obj = awkward.plain("QUATERNION")
    pivots, start = stage.play(pivot, TIMES, world=True)[:, 0], stage.play(obj, [0])[0]
    if space == "GLOBAL":
        pivots[:, :3, :3] = np.eye(3)
    assert_done(api.rotate(obj, pivot, "Z", ANGLE, (0, 20), space=space))
    wanted = pivots @ turn(ORIGIN, (0, 0, 1), ANGLE * TIMES / 20) @ np.linalg.inv(pivots[0]) @ start
    assert_close(stage.play(obj, TIMES)[:, 0], wanted)


def test_a_hinge_in_a_moving_parent_with_follow_parent():
    door = awkward.under_animated_parent("XYZ")
    hinge = stage.empty("Hinge", location=(1, 0, 0), parent=door.parent)
    car, point, start = stage.play([door.parent, hinge, door], [0], world=True)[0]
    api.rotate(door, hinge, "Z", ANGLE, (0, 20), follow_parent=True)
    cars, played = stage.play([door.parent, door], TIMES, world=True).swapaxes(0, 1)
    assert_close(played, cars @ np.linalg.inv(car) @ turn(point[:3, 3], (0, 0, 1), ANGLE * TIMES / 20) @ start)


def test_a_connected_bone_swings_about_its_head_on_a_moving_body():
    owner = stage.rig(connected=True).pose.bones["Arm"]
    awkward.wandering(owner.parent)
    assert_refused(lambda: api.rotate(owner, PIVOT, "X", ANGLE, (0, 20)), "connected")
    assert_done(api.rotate(owner, owner, "X", QUARTER, (0, 20), space="PIVOT"))
    assert_close(stage.play(owner, TIMES)[:, 0], turn(ORIGIN, (1, 0, 0), QUARTER * TIMES / 20))
    assert not stage.curves(owner, "location")


def test_a_parent_that_steps():
    obj = awkward.under_animated_parent("XYZ")
    stage.set_interpolation(stage.curves(obj.parent) + stage.curves(obj.parent, "location"), "CONSTANT")
    assert_animates([obj])


def test_a_selected_child_needs_no_keys():
    child = awkward.under_scaled_parent("XYZ")
    assert_animates([child, child.parent], slack=3)
    assert child.animation_data is None


@pytest.mark.parametrize("names", [("Root", "Arm", "Hand"), ("Hand", "Root")])
@pytest.mark.parametrize("rig_moves", [False, True])
def test_bones_stay_rigid_across_one_that_does_not_inherit(rig_moves, names):
    owner = awkward.bone("QUATERNION")
    owner.bone.use_inherit_rotation = False
    if rig_moves:
        awkward.wandering(owner.id_data)
    assert_animates([owner.id_data.pose.bones[name] for name in names], slack=2)


def test_the_child_of_a_skipped_parent_turns_by_itself():
    child = awkward.under_scaled_parent("XYZ")
    child.parent.lock_location = (True, True, True)
    start = stage.play(child, [0], world=True)
    report = api.rotate([child.parent, child], PIVOT, AXIS, ANGLE, (0, 20))
    assert "locked" in report.results[0].reason
    assert child.parent.animation_data is None
    assert_close(stage.play(child, TIMES, world=True), turn(PIVOT, AXIS, ANGLE * TIMES / 20)[:, None] @ start)


@pytest.mark.parametrize("mode", KINDS)
@pytest.mark.parametrize(("degrees", "frames"), [(360, 24), (90, 10), (50, 7), (900, 30)])
def test_a_loop_goes_on(degrees, frames, mode):
    obj = awkward.plain(mode)
    assert_animates([obj], (0, frames), angle=radians(degrees), loop=True, until=613.7)
    assert_animates([obj], (0, frames), angle=radians(-degrees), loop=True, until=613.7)


def test_a_wheel_counts_its_turns():
    wheel = stage.empty()
    api.rotate(wheel, "ORIGIN", "X", radians(360), (1, 25), loop=True)
    bpy.context.scene.frame_set(2401)
    assert np.degrees(wheel.rotation_euler.x) == pytest.approx(36000)
    assert stage.keyed_times(wheel) == [1, 25]


def test_an_eased_loop_ticks():
    obj, times = stage.empty(mode="QUATERNION", location=(1, 0, 0)), stage.subframes(300, 330)
    start = stage.play(obj, [0])
    api.rotate(obj, ORIGIN, "Z", radians(60), (0, 10), "SINE", loop=True)
    ticks = times // 10 + awkward.eased("SINE", "EASE_IN_OUT", 0, 10, times % 10)
    assert_close(stage.play(obj, times), turn(ORIGIN, (0, 0, 1), radians(60) * ticks)[:, None] @ start)


def test_a_loop_after_other_motion_is_keyed_to_the_end_of_the_scene():
    obj, earlier = stage.animate(stage.empty()), stage.subframes(-3, 15)
    before = stage.play(obj, earlier)
    report = assert_animates([obj], (15, 40), loop=True, until=250)
    assert "keyed up to frame 250" in str(report)
    assert_unchanged(stage.play(obj, earlier), before)


def test_modifiers_and_locked_or_muted_curves_are_refused():
    obj = stage.animate(stage.empty())
    fcurve = stage.curves(obj)[0]
    for name in ("lock", "mute"):
        setattr(fcurve, name, True)
        assert_refused(lambda: api.rotate(obj, PIVOT, AXIS, ANGLE, (0, 20)), name)
        setattr(fcurve, name, False)
    fcurve.modifiers.new("CYCLES")
    assert_refused(lambda: api.rotate(obj, PIVOT, AXIS, ANGLE, (0, 20)), "modifier")
    assert_refused(lambda: api.rotate(obj, PIVOT, AXIS, ANGLE, (70, 90), loop=True), "modifier")


def test_a_rigid_body_must_be_animated():
    cube = awkward.cube()
    bpy.ops.rigidbody.object_add()
    assert_refused(lambda: api.rotate(cube, PIVOT, AXIS, ANGLE, (1, 20)), "rigid body")
    cube.rigid_body.kinematic = True
    assert_animates([cube], (1, 20))


def test_other_users_of_the_action_do_not_move():
    obj, twin = awkward.wandering(stage.empty()), stage.empty("Twin")
    stage.assign(twin, obj.animation_data.action)
    before = stage.play(twin, TIMES)
    assert "copy" in str(assert_animates([obj]))
    assert (stage.play(twin, TIMES) == before).all()


@pytest.mark.parametrize("shared", [False, True])
@pytest.mark.parametrize("scale", [1, 0.6, 2.5])
def test_tweak_mode(scale, shared):
    obj = stage.animate(stage.empty(location=(2, 0, 0)))
    if shared:
        stage.assign(stage.empty("Twin"), obj.animation_data.action)
    stage.key(obj, "location", {1: (2, 0, 0), 55: (3, 0, 0)})
    strip = stage.push_down(obj, start=30)
    strip.scale = scale
    assert_refused(lambda: api.rotate(obj, PIVOT, AXIS, ANGLE, (37, 50)), "NLA")
    stage.tweak(obj, strip)
    earlier = stage.subframes(25, 37)
    before = stage.play(obj, earlier)
    assert_animates([obj], (37, 50))
    assert obj.animation_data.use_tweak_mode
    assert_unchanged(stage.play(obj, earlier), before)


def test_keys_on_an_override_survive_reloading(tmp_path):
    stage.animate(stage.rig().pose.bones["Arm"])
    owner = awkward.linked(tmp_path, override=True).pose.bones["Arm"]
    assert_animates([owner])
    played = stage.play(owner, TIMES)
    assert_unchanged(stage.play(awkward.reloaded(tmp_path).pose.bones["Arm"], TIMES), played)


def test_frame_mode_selection_and_unkeyed_poses_stay():
    owner, other = awkward.bone_in_motion("XYZ"), awkward.wandering(stage.empty("Other"))
    bpy.ops.object.mode_set(mode="POSE")
    bpy.context.scene.frame_set(7, subframe=0.25)
    other.location.x = 9

    def state():
        context = bpy.context
        context.view_layer.update()
        selection = context.active_object, context.selected_objects, context.selected_pose_bones
        return context.scene.frame_float, context.mode, selection, other.location[:], len(bpy.data.scenes)

    before = state()
    assert_done(api.rotate(owner, other, AXIS, ANGLE, (0, 20)))
    assert_done(api.bake(owner, (0, 20), space="WORLD"))
    assert state() == before


@pytest.mark.parametrize("place", [awkward.self_scaled, awkward.under_animated_parent, awkward.bone])
def test_scaling_over_time(place):
    owner = place("XYZ")
    start = stage.play(owner, [0], world=True)
    assert_done(api.scale(owner, ORIGIN, 3, (0, 20)))
    played, factors = stage.play(owner, TIMES, world=True), 1 + TIMES[:, None, None] / 10
    assert np.abs(played[..., :3, 3] - factors * start[..., :3, 3]).max() < 0.001
    sizes = [np.linalg.norm(each[..., :3, :3], axis=-2) for each in (played, start)]
    assert np.abs(sizes[0] / sizes[1] - factors).max() < 0.001


@pytest.mark.parametrize("way", [{"frames": (0, 20)}, {"whole_animation": True}])
def test_a_failure_midway_puts_everything_back(way, monkeypatch):
    bones = stage.rig().pose.bones
    bones["Arm"].bone.use_inherit_rotation = False
    stage.animate(bones["Root"])
    stage.animate(bones["Arm"])
    bpy.context.scene.frame_end = 20
    bpy.context.view_layer.update()
    before, put = stage.snapshot(), Writer.put

    def failing(writer, clip, target, *arguments, **options):
        put(writer, clip, target, *arguments, **options)
        if target.owner == bones["Arm"]:
            raise MemoryError

    monkeypatch.setattr(Writer, "put", failing)
    with pytest.raises(MemoryError):
        api.rotate(bones, PIVOT, AXIS, ANGLE, **way)
    bpy.context.view_layer.update()
    assert stage.snapshot() == before


def test_no_turn_makes_no_keys():
    obj = awkward.plain("QUATERNION")
    assert api.rotate(obj, PIVOT, AXIS, 0, (0, 20)).results[0].status == "UNCHANGED"
    assert obj.animation_data is None


VECTORS = st.tuples(*[st.sampled_from([0, 1, -1, 0.37, -2.6])] * 3)


@pytest.mark.slow
@settings(max_examples=30)
@given(
    place=st.sampled_from(awkward.PLACES),
    mode=st.sampled_from(stage.MODES),
    degrees=st.tuples(*[st.sampled_from([0, 90, -90, 180, 33, -412])] * 3),
    point=VECTORS,
    direction=VECTORS.filter(any),
    angle=st.floats(0.01, 9) | st.floats(-9, -0.01),
    first=st.floats(-3, 9, width=32),
    length=st.integers(4, 25),
    interpolation=st.sampled_from([None, "CONSTANT", "LINEAR", "BEZIER", "BACK"]),
)
def test_any_turn(place, mode, degrees, point, direction, angle, first, length, interpolation):
    stage.reset()
    owner = place(mode)
    stage.set_rotation(owner, degrees)
    if interpolation:
        stage.animate(owner, {-4: degrees, 3: (10, 80, 5), 40: (70, 0, 20), 50: degrees}, interpolation)
    outside = np.append(np.linspace(-8, first, 20), np.linspace(40, 55, 20) if interpolation else [])
    before = stage.play(owner, outside)
    assert_animates([owner], (first, first + length), point, direction, angle)
    assert_unchanged(stage.play(owner, outside), before)
