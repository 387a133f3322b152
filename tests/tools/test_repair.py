"""Check and Repair."""

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mathutils import Euler, Matrix, Quaternion

import stage
from rotation_tools import api


def about_z(degrees, interpolation="BEZIER", owner=None):
    return stage.animate(
        owner or stage.empty(), {frame: (0, 0, angle) for frame, angle in degrees.items()}, interpolation
    )


def quaternions(values, interpolation="LINEAR"):
    return stage.key(stage.empty(mode="QUATERNION"), "rotation_quaternion", values, interpolation)


def z_quaternion(degrees):
    return np.array([np.cos(np.radians(degrees) / 2), 0, 0, np.sin(np.radians(degrees) / 2)])


def keys(owner):
    """The keyed values in degrees: (key, channel)."""
    return np.degrees([[point.co.y for point in fcurve.keyframe_points] for fcurve in stage.curves(owner)]).T


def kinds(owner):
    return [finding.kind for finding in api.check(owner).findings]


def repairs(owner, kind, **options):
    """Check finds the kind, and Repair removes it and keeps every keyed pose."""
    assert kind in kinds(owner)
    times = stage.keyed_times(owner)
    before = stage.play(owner, times)
    report = api.repair(owner, **options)
    assert report.done
    assert stage.keyed_times(owner) == times
    assert stage.degrees_apart(before, stage.play(owner, times)) < 1e-3
    assert kind not in kinds(owner)
    return report


def travel(owner, first, last):
    """Degrees turned, by Blender's playback."""
    played = stage.play(owner, np.linspace(first, last, 200))
    return sum(map(stage.degrees_apart, played, played[1:]))


def test_a_wrap_on_adjacent_frames():
    obj = about_z({1: 179, 2: -179})
    (finding,) = repairs(obj, "WRAP").findings
    assert keys(obj)[:, 2] == pytest.approx([179, 181])
    assert (finding.object, finding.bone, finding.action, finding.frame, finding.fixed) == (
        "Prop",
        None,
        "PropAction",
        2,
        True,
    )


@pytest.mark.parametrize("order", stage.EULER_ORDERS)
@pytest.mark.parametrize("frame", [2, 12])
def test_a_solution_flip(order, frame):
    middle = np.array([axis == order[1] for axis in "XYZ"])
    obj = stage.animate(stage.empty(mode=order), {1: 80 * middle, frame: np.where(middle, 80, 180)})
    repairs(obj, "SOLUTION_FLIP")
    assert keys(obj)[1] == pytest.approx(100 * middle, abs=1e-3)


def test_a_sign_flip():
    obj = quaternions({1: z_quaternion(170), 21: z_quaternion(-170)})
    repairs(obj, "SIGN_FLIP")
    assert travel(obj, 1, 21) == pytest.approx(20, abs=0.01)
    assert stage.degrees_apart(stage.play(obj, [11]), Matrix.Rotation(np.pi, 4, "Z")) < 1e-3


@pytest.mark.parametrize("axis", "XYZ")
@pytest.mark.parametrize("mode", stage.MODES)
def test_a_spin_keyed_from_matrices(mode, axis):
    obj = stage.empty(mode=mode)
    for step in range(17):
        obj.matrix_basis = Matrix.Rotation(np.radians(45 * step), 4, axis)
        if mode == "AXIS_ANGLE" and step % 8 == 0:
            obj.rotation_axis_angle[1:] = Matrix.Identity(3)["XYZ".index(axis)]
        obj.keyframe_insert(stage.rotation_property(obj), frame=5 * step)
    assert travel(obj, 0, 80) > 730 or mode == "AXIS_ANGLE"
    api.repair(obj)
    assert travel(obj, 0, 80) == pytest.approx(720, abs=0.1)
    if mode in stage.EULER_ORDERS:
        assert keys(obj)[:, "XYZ".index(axis)] == pytest.approx(45 * np.arange(17), abs=0.05)


@pytest.mark.parametrize("cycled", [False, True])
def test_a_loop_that_unwinds(cycled):
    obj = stage.animate(stage.empty(), {1: (0, 0, 0), 9: (120, 0, 0), 17: (240, 0, 0), 25: (0, 0, 0)})
    for fcurve in stage.curves(obj) * cycled:
        fcurve.modifiers.new("CYCLES")
    repairs(obj, "LOOP")
    assert keys(obj)[:, 0] == pytest.approx([0, 120, 240, 360])
    assert travel(obj, 1, 73) == pytest.approx(1080 if cycled else 360, abs=0.1)


@pytest.mark.parametrize(
    ("degrees", "interpolation"),
    [
        ({1: 0, 49: 720}, "BEZIER"),
        ({1: 0, 2: 720}, "LINEAR"),
        ({1: 0, 25: 360}, "LINEAR"),
        ({1: 0, 25: 270, 49: 0}, "BEZIER"),
        ({1: 0, 2: 170}, "CONSTANT"),
        ({1: 179, 2: -179}, "CONSTANT"),
        ({1: 0, 9: 100, 17: -100, 25: 0}, "BEZIER"),
        ({frame: 200 * frame for frame in range(10)}, "LINEAR"),
        ({frame: 350 * frame for frame in range(10)}, "LINEAR"),
        ({frame: 12 * frame**2 for frame in range(20)}, "LINEAR"),
        ({1: 0, 10: 30, 20: 750, 30: 780}, "BEZIER"),
        ({1: 0, 10: 30, 11: 390, 12: 750, 20: 780}, "LINEAR"),
    ],
)
def test_intended_spins_and_cuts_are_untouched(degrees, interpolation):
    obj = about_z(degrees, interpolation)
    before = stage.snapshot()
    assert not api.repair(obj).done
    assert stage.snapshot() == before
    assert not kinds(obj)


def test_an_unclear_case_is_listed_and_fixed_on_request():
    obj = about_z({1: 170, 30: -170, 60: 165})
    first, second = api.repair(obj).open_findings
    assert first.fix == second.fix == "ON_REQUEST"
    assert keys(obj)[:, 2] == pytest.approx([170, -170, 165])
    api.repair(obj, findings=[second])
    assert keys(obj)[:, 2] == pytest.approx([170, -170, -195])


def test_an_axis_flip():
    values = {1: (np.radians(170), 0, 0, 1), 11: (np.radians(170), 0, 0, -1)}
    obj = stage.key(stage.empty(mode="AXIS_ANGLE"), "rotation_axis_angle", values)
    repairs(obj, "AXIS_FLIP")
    assert travel(obj, 1, 11) == pytest.approx(20, abs=0.01)


@pytest.mark.slow
@given(seed=st.integers(0, 2**32), mode=st.sampled_from(stage.MODES))
def test_dense_keys_with_random_spellings(seed, mode):
    stage.reset()
    generator, obj = np.random.default_rng(seed), stage.empty(mode=mode)
    rotation, step = Quaternion(generator.normal(size=3)), Quaternion(generator.normal(size=3) * 0.05)
    for frame in range(30):
        rotation = step @ rotation
        flipped = generator.random() < 0.3
        axis, angle = rotation.to_axis_angle()
        obj.rotation_quaternion = -rotation if flipped else rotation
        obj.rotation_axis_angle = (2 * np.pi - angle, *-axis) if flipped else (angle, *axis)
        order = mode if mode in stage.EULER_ORDERS else "XYZ"
        obj.rotation_euler = rotation.to_euler(order, Euler(generator.uniform(-3, 3, 3), order))
        obj.keyframe_insert(stage.rotation_property(obj), frame=frame)
    stage.set_interpolation(stage.curves(obj), "LINEAR")
    before = stage.play(obj, range(30))
    api.repair(obj)
    assert stage.degrees_apart(before, stage.play(obj, range(30))) < 1e-3
    assert travel(obj, 0, 29) < 29 * np.degrees(step.angle) * 1.2 + 5


def test_channels_that_are_keyed_on_frames_of_their_own():
    obj = stage.key(stage.empty(), "rotation_euler", {0: 0, 20: 0.5}, index=0)
    stage.key(
        obj, "rotation_euler", {frame: np.radians(angle) for frame, angle in {5: 175, 6: 179, 7: -179}.items()}, index=2
    )
    repairs(obj, "WRAP")
    assert [len(fcurve.keyframe_points) for fcurve in stage.curves(obj)] == [2, 3]


def test_a_sign_flip_with_an_unkeyed_channel():
    obj = stage.empty(mode="QUATERNION")
    for channel in (0, 3):
        stage.key(
            obj, "rotation_quaternion", {1: z_quaternion(170)[channel], 9: z_quaternion(-170)[channel]}, index=channel
        )
    repairs(obj, "SIGN_FLIP")
    assert len(stage.curves(obj)) == 2


def test_noise_is_no_obstacle_to_a_wrap():
    obj = about_z({1: 179, 2: -179})
    stage.curves(obj)[2].modifiers.new("NOISE")
    repairs(obj, "WRAP")


def test_bones_in_strips_and_shared_actions():
    rig = stage.rig(mode="XYZ")
    action = about_z({1: 179, 2: -179}, owner=rig.pose.bones["Arm"]).id_data.animation_data.action
    strip = stage.push_down(rig, 41)
    twin = stage.rig(name="Twin", mode="XYZ")
    stage.assign(twin, action)
    (finding,) = api.repair(list(rig.pose.bones)).findings
    assert (finding.bone, finding.frame, finding.scene_frame, finding.fixed) == ("Arm", 2, 42, True)
    assert strip.action != action
    assert keys(twin.pose.bones["Arm"])[:, 2] == pytest.approx([179, -179])


def test_a_dry_run_and_an_action_filter_change_nothing():
    obj = about_z({1: 179, 2: -179})
    other = bpy.data.actions.new("Other")
    before = stage.snapshot()
    assert api.repair(obj, dry_run=True).done
    assert not api.repair(obj, actions=[other]).findings
    assert stage.snapshot() == before


def test_gimbal_lock_is_found():
    obj = stage.animate(stage.empty(), {1: (0, 40, 0), 15: (30, 87, 10), 30: (10, 20, 5)})
    (finding,) = api.check(obj).findings
    assert (finding.kind, finding.frame, finding.fix) == ("GIMBAL", 15, "NONE")


def test_zero_quaternions_are_found():
    assert kinds(quaternions({1: (1, 0, 0, 0), 5: (0, 0, 0, 0), 9: (1, 0, 0, 0)})) == ["ZERO"]
    still = stage.empty(mode="QUATERNION")
    still.rotation_quaternion = (0, 0, 0, 0)
    assert kinds(still) == ["ZERO"]


def test_idle_curves_are_found():
    obj = stage.animate(stage.empty())
    obj.rotation_mode = "QUATERNION"
    assert kinds(obj) == ["IDLE_CURVES"]


def solution_flip(frames=(1, 2)):
    return stage.animate(stage.empty(), dict(zip(frames, [(0, 80, 0), (180, 80, 180)], strict=True)))


def layered(obj):
    stage.push_down(obj)
    stage.animate(obj, {1: (10, 20, 30)}).animation_data.action_blend_type = "COMBINE"
    return obj


@pytest.mark.parametrize(
    ("hinder", "fix"),
    [
        (lambda obj: setattr(stage.curves(obj)[1], "mute", True), "NONE"),
        (lambda obj: obj.driver_add("rotation_euler", 1), "NONE"),
        (lambda obj: stage.curves(obj)[0].keyframe_points.insert(1.5, 1.6), "NONE"),
        (layered, "ON_REQUEST"),
    ],
)
def test_a_repair_that_would_change_poses_is_not_made_unasked(hinder, fix):
    obj = solution_flip()
    hinder(obj)
    before = stage.snapshot()
    assert [finding.fix for finding in api.repair(obj).findings] == [fix]
    assert stage.snapshot() == before


def test_whole_turns_are_repaired_under_a_combine_layer():
    assert api.repair(layered(about_z({1: 179, 2: -179}))).done


@pytest.mark.parametrize(
    ("poses", "mode", "method"),
    [
        ({1: (5, 0, 0), 20: (10, 180, 0), 40: (5, 360, 0)}, "ZYX", "MATCH_MOTION"),
        ({1: (20, 1, 0), 9: (-20, 1, 0)}, "AXIS_ANGLE", "MATCH_MOTION"),
        ({0: (0, 0, 0), 10: (0, 0, 2500)}, "QUATERNION", "EVERY_FRAME"),
    ],
)
def test_what_convert_wrote_is_not_repaired(poses, mode, method):
    obj = stage.animate(stage.empty(), poses, "LINEAR")
    api.convert(obj, mode, method)
    assert not api.repair(obj).done


@pytest.mark.parametrize(
    "degrees",
    [
        {0: 0, 11: 205},
        {0: 0, 11: 220},
        {0: 0, 4: 270},
        {0: 0, 20: 300},
        {0: 0, 5: -60, 16: 160, 24: 150},  # The wind-up goes the short way, at the short way's speed.
    ],
)
def test_a_swing_that_may_be_meant_is_only_listed(degrees):
    obj = quaternions({frame: z_quaternion(angle) for frame, angle in degrees.items()}, "BEZIER")
    before = stage.snapshot()
    (finding,) = api.repair(obj).open_findings
    assert (finding.kind, finding.fix) == ("SIGN_FLIP", "ON_REQUEST")
    assert stage.snapshot() == before
    repairs(obj, "SIGN_FLIP", findings=[finding])


@pytest.mark.parametrize(
    ("degrees", "short_way"), [({0: 0, 30: 320}, 40), ({0: 0, 1: 220}, 140), ({0: 0, 8: 120, 16: 240, 24: 0}, 360)]
)
def test_an_implausible_long_way_is_fixed(degrees, short_way):
    obj = quaternions({frame: z_quaternion(angle) for frame, angle in degrees.items()})
    repairs(obj, "SIGN_FLIP")
    assert travel(obj, 0, max(degrees)) == pytest.approx(short_way, abs=0.1)


def test_the_swings_of_a_backflip_stay():
    if bpy.app.version < (5, 3):
        pytest.skip("the sample is from Blender 5.3")
    bpy.ops.wm.open_mainfile(filepath=stage.sample("backflip/human/backflip.blend"))
    before = stage.snapshot()
    report = api.repair(list(bpy.data.objects["Armature", None].pose.bones))
    assert "CTRL_ILLEG_R" in [finding.bone for finding in report.open_findings]
    assert stage.snapshot() == before


@pytest.mark.parametrize("dry_run", [False, True])
def test_repair_lists_what_a_check_finds_afterwards(dry_run):
    locked = stage.animate(stage.empty("Locked"), {1: (0, 0, 179), 2: (0, 0, -179), 15: (30, 87, -170)})
    stage.key(locked, "rotation_quaternion", {1: (1, 0, 0, 0)})
    zero = quaternions({1: (1, 0, 0, 0), 5: (0, 0, 0, 0), 9: (1, 0, 0, 0)})
    everyone = [locked, zero, solution_flip()]
    report = api.repair(everyone, dry_run=dry_run)
    if dry_run:
        api.repair(everyone)
    assert [finding.kind for finding in report.findings if finding.fixed] == ["WRAP", "SOLUTION_FLIP"]
    assert {finding.kind for finding in report.open_findings} == {"GIMBAL", "IDLE_CURVES", "ZERO"}
    assert report.open_findings == api.check(everyone).findings


def test_a_finding_is_placed_in_stretched_time():
    obj = about_z({1: 179, 2: -179})
    bpy.context.scene.render.frame_map_new = 200
    (finding,) = api.check(obj).findings
    assert (finding.frame, finding.scene_frame) == (2, 4)


def cycled(obj, mode):
    for fcurve in stage.curves(obj):
        cycles = fcurve.modifiers.new("CYCLES")
        cycles.mode_before = cycles.mode_after = mode


def repeated_in_a_strip(obj):
    stage.push_down(obj).repeat = 3


@pytest.mark.parametrize("mode", ["XYZ", "QUATERNION"])
@pytest.mark.parametrize("loop", [lambda obj: cycled(obj, "REPEAT"), repeated_in_a_strip])
def test_a_gap_at_the_seam_of_a_loop_is_listed(loop, mode):
    loop(obj := about_z({0: 0, 10: 30, 20: -20, 30: 6}, owner=stage.empty(mode=mode)))
    (finding,) = api.check(obj).findings
    assert (finding.kind, finding.frame, finding.fix) == ("SEAM", 30, "NONE")
    assert "6°" in finding.message


@pytest.mark.parametrize(
    ("end", "mode", "interpolation"),
    [
        (0, "REPEAT", "BEZIER"),
        (360, "REPEAT", "LINEAR"),
        (6, "REPEAT_OFFSET", "BEZIER"),
        (6, "MIRROR", "BEZIER"),
        (6, "REPEAT", "CONSTANT"),
    ],
)
def test_a_loop_without_a_jump_of_its_own_has_no_gap(end, mode, interpolation):
    cycled(obj := about_z({0: 0, 10: end / 2 + 9, 20: end}, interpolation), mode)
    assert not api.check(obj).findings
