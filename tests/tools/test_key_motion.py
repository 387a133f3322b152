"""Key Motion, judged by Blender's playback against mathutils."""

import bpy
import numpy as np
import pytest
from mathutils import Euler, Matrix, Quaternion

import stage
from rotation_tools import api, rotmath
from rotation_tools.api import key_motion

RANGE = (1, 25)
TIMES = stage.subframes(*RANGE, (0.0, 0.3, 0.62))
ROWS = np.array([1, 2.5, 4, 9.25, 25])
UNTURNED = np.tile([1.0, 0, 0, 0], (len(ROWS), 1))


def tumble(frames):
    return [Quaternion((0, 0, 1), frame / 4) @ Quaternion((1, 0, 0), 0.3 + frame / 9) for frame in frames]


def tumble_in_numpy(frames):
    turn = rotmath.quaternion_from_axis_angle
    return rotmath.multiply(turn((0, 0, 1), frames / 4), turn((1, 0, 0), 0.3 + frames / 9))


def arc(frames):
    return np.column_stack([frames / 10, np.sin(frames / 5), 1 - (frames / 20) ** 2])


def matrices(rotations, locations=None):
    locations = np.zeros((len(rotations), 3)) if locations is None else locations
    poses = zip(locations, rotations, strict=True)
    return np.array([[Matrix.LocRotScale(place, Quaternion(turn).normalized(), None)] for place, turn in poses])


def plays(report, owners, meant, times=TIMES, world=False):
    assert len(report.done) == len(report.results), str(report)
    played = stage.play(owners, times, world)
    assert stage.degrees_apart(played, meant) - 0.002 <= np.degrees(report.error) <= 0.1
    assert stage.distance_apart(played, meant) <= 0.001


def with_row(array, row, values):
    changed = np.array(array, float)
    changed[row] = values
    return changed


@pytest.mark.parametrize("interpolation", ["BEZIER", "LINEAR"])
def test_functions_in_every_mode(interpolation):
    owners = [*(stage.empty(mode, mode) for mode in stage.MODES), stage.rig().pose.bones[1]]
    report = key_motion(owners, RANGE, tumble, arc, interpolation=interpolation)
    plays(report, owners, matrices(tumble(TIMES), arc(TIMES)))
    assert [owner.rotation_mode for owner in owners[:-1]] == list(stage.MODES)
    assert {point.interpolation for fcurve in stage.curves(owners[0]) for point in fcurve.keyframe_points} == {
        interpolation
    }
    assert len(stage.keyed_times(owners[0])) < 10 or interpolation == "LINEAR"


@pytest.mark.parametrize("tolerance", [0.1, 0.01])
@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_mathutils_costs_no_more_keys_than_numpy(mode, tolerance):
    rough, exact = (
        key_motion(stage.empty(mode=mode), (1, 60), function, tolerance=np.radians(tolerance)).keys_after
        for function in (tumble, tumble_in_numpy)
    )
    assert 0 < rough <= exact


@pytest.mark.parametrize("moving", [False, True])
def test_in_the_world(moving):
    parent = stage.empty("Parent", location=(1, 2, 3))
    parent.rotation_euler, parent.scale = (0.3, 0.2, 1), (2, 2, 2)
    rig, child = stage.rig(), stage.empty("Child", "ZXY", parent=parent)
    rig.parent, child.delta_rotation_euler, child.delta_location = parent, (0.5, 0, 0), (1, 0, 0)
    if moving:
        stage.key(stage.animate(parent), "location", {1: (0, 0, 0), 20: (2, 1, 0)})
        stage.animate(rig.pose.bones[1])
    owners = [rig.pose.bones[2], child, rig.pose.bones[0]]
    report = key_motion(owners, RANGE, tumble, arc, "WORLD")
    plays(report, owners, matrices(tumble(TIMES), arc(TIMES)), world=True)


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_rows_are_joined_the_short_way_whatever_their_signs_and_lengths(mode):
    turns = [Euler(np.radians(degrees)).to_quaternion() for degrees in stage.POSES.values()]
    places, obj = arc(ROWS), stage.empty(mode=mode)
    report = key_motion(obj, ROWS, [turn * size for turn, size in zip(turns, (1, -1, 3, -0.2, 1), strict=True)], places)
    row, share = np.divmod(np.interp(TIMES, ROWS, range(len(ROWS))), 1)
    meant = [turns[int(at)].slerp(turns[min(int(at) + 1, 4)], x) for at, x in zip(row, share, strict=True)]
    plays(report, obj, matrices(meant, np.column_stack([np.interp(TIMES, ROWS, axis) for axis in places.T])))


def test_a_noisy_log_is_thinned():
    generator, bone = np.random.default_rng(0), stage.rig(mode="YXZ").pose.bones[0]
    frames = 1 + np.cumsum(generator.uniform(0.1, 0.4, 200))
    log = tumble_in_numpy(frames / 3) + generator.normal(0, 1e-4, (200, 4))
    report = key_motion(bone, frames, log * generator.choice([-1, 1], (200, 1)))
    plays(report, bone, matrices(log), frames)
    assert report.keys_after < 15


def test_a_function_beside_rows():
    obj = stage.empty()
    report = key_motion(obj, ROWS, lambda frames: iter(tumble(frames)), np.outer(ROWS, (1, 0, 2)))
    plays(report, obj, matrices(tumble(TIMES), np.outer(TIMES, (1, 0, 2))))


@pytest.mark.parametrize(
    ("angle", "most_keys"),
    [
        (lambda frames: 4 * np.pi * frames, 2),
        (lambda frames: 0.02 * np.sin(4 * np.pi * frames), 70),
        (lambda frames: frames / 9 + (frames >= 4), 5),
        (lambda frames: np.sqrt(frames - 1) * (frames - 1), 8),
    ],
    ids=["two turns a frame", "a tremor in step with the frames", "a jump", "no value before the range"],
)
def test_functions_that_whole_frames_do_not_show(angle, most_keys):
    def turned(frames):
        return rotmath.quaternion_from_axis_angle((0, 0, 1), angle(frames))

    obj, times = stage.empty(), stage.subframes(1, 8)
    report = key_motion(obj, (1, 8), turned)
    plays(report, obj, matrices(turned(times)), times)
    assert report.keys_after <= most_keys


def test_other_frames_and_other_channels_play_as_before():
    obj, outside = stage.key(stage.animate(stage.empty()), "location", {1: (0, 0, 0), 50: (1, 2, 3)}), [3, 9.5, 33, 50]
    before = stage.play(obj, [*outside, 20])
    assert key_motion(obj, (15, 30), tumble).done
    after = stage.play(obj, [*outside, 20])
    assert stage.degrees_apart(before[:-1], after[:-1]) < 0.01
    assert stage.distance_apart(before, after) == 0


@pytest.mark.parametrize("is_muted", [False, True])
def test_a_modifier_that_changes_the_motion_asks_for_attention(is_muted):
    obj = stage.animate(stage.empty())
    stage.curves(obj)[0].modifiers.new("NOISE").mute = is_muted
    report = key_motion(obj, RANGE, tumble)
    assert report.done
    assert (
        report.needs_attention
        != is_muted
        == (stage.degrees_apart(stage.play(obj, TIMES), matrices(tumble(TIMES))) <= 0.1)
    )


def test_the_keys_stretch_with_their_poses():
    obj = stage.empty(mode="QUATERNION")
    key_motion(obj, RANGE, tumble)
    for fcurve in stage.curves(obj):
        fcurve.keyframe_points[-1].co_ui.x = 49
        fcurve.update()
    api.refresh(obj)
    assert stage.degrees_apart(stage.play(obj, 2 * TIMES - 1), matrices(tumble(TIMES))) <= 0.2


@pytest.mark.parametrize("space", ["LOCAL", "WORLD"])
def test_a_dry_run_reports_with_progress_and_changes_nothing(space):
    obj, shares = stage.empty(), []
    before = stage.snapshot()
    assert key_motion(obj, RANGE, tumble, space=space, dry_run=True, progress=shares.append).keys_after > 1
    assert stage.snapshot() == before
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_targets_on_which_keys_would_not_play_are_skipped():
    connected, driven, constrained = stage.rig(connected=True).pose.bones[1], stage.empty(), stage.empty("Held")
    driven.driver_add("location", 0)
    constrained.constraints.new("COPY_ROTATION").target = stage.empty("Other")
    report = key_motion([connected, driven, constrained], RANGE, tumble, arc, "WORLD")
    assert [result.code for result in report.skipped][:2] == ["CONNECTED", "DRIVEN"]
    assert len(report.skipped) == 3
    assert not bpy.data.actions


def test_a_parent_that_shears_it_for_an_instant_is_a_skip():
    parent = stage.key(stage.empty("Parent"), "scale", {12: (1, 1, 1), 12.2: (1, 3, 1), 12.4: (1, 1, 1)})
    assert key_motion(stage.empty(parent=parent), RANGE, tumble, space="WORLD").skipped[0].code == "SHEAR"


@pytest.mark.parametrize(
    ("frames", "options", "cause"),
    [
        (RANGE, {}, "nothing to key"),
        (RANGE, {"rotation": tumble, "space": "PARENT"}, "Unknown space"),
        (RANGE, {"rotation": tumble, "tolerance": 0}, "tolerance"),
        (RANGE, {"rotation": tumble, "progress": True}, "must be a function"),
        ((5, 5), {"rotation": tumble}, "is empty"),
        ((1, 5, 9), {"rotation": tumble}, "just the first and the last"),
        (None, {"rotation": tumble}, "must be 2 numbers"),
        ((1, 1e6), {"rotation": tumble}, "longer than the limit"),
        (RANGE, {"rotation": lambda frames: tumble_in_numpy(1000 * frames)}, "limit of 10 a frame"),
        ((1, 90_000), {"rotation": lambda frames: tumble_in_numpy(9 * frames)}, "limit of 10,000"),
        (RANGE, {"rotation": lambda frames: Quaternion((0, 0, 1), frames)}, "raised .* an array of frames"),
        (RANGE, {"rotation": lambda _: None}, "not None"),
        (RANGE, {"rotation": lambda _: Quaternion()}, r"not \(4,\)"),
        (RANGE, {"rotation": lambda frames: tumble_in_numpy(frames).T}, r"not \(4, "),
        (RANGE, {"rotation": arc}, r"\(w, x, y, z\)"),
        (RANGE, {"location": lambda frames: np.where(frames[:, None] > 20, np.nan, arc(frames))}, "at frame 2.* NaN"),
        (RANGE, {"location": lambda frames: arc(np.linspace(1, 25, len(frames)))}, "other values"),
        (ROWS, {"rotation": with_row(UNTURNED, 3, np.nan)}, "row 3, at frame 9.25, is NaN"),
        (ROWS, {"rotation": with_row(UNTURNED, 2, 0)}, "row 2.* zero quaternion"),
        (ROWS, {"location": with_row(arc(ROWS), 1, 1e30)}, "row 1.* too large"),
        (ROWS, {"rotation": np.ma.masked_equal(with_row(UNTURNED, 4, 7), 7)}, "row 4"),
        (ROWS, {"rotation": UNTURNED[:4]}, r"\(5, 4\), not \(4, 4\)"),
        (ROWS, {"rotation": UNTURNED * 1j}, "must have a row"),
        (RANGE, {"rotation": [(1, 0, 0, 0), (1, 0, 0)]}, "in row 1"),
        (RANGE, {"rotation": [(1, 0, 0, 0), ("1", "0", "0", "0")]}, "in row 1"),
        (RANGE, {"rotation": "spin"}, "not 'spin'"),
        (with_row(ROWS, 2, 2.5), {"rotation": UNTURNED}, "out of order: row 2"),
        (with_row(ROWS, 3, 1), {"rotation": UNTURNED}, "out of order: row 3"),
        (with_row(ROWS, 1, np.inf), {"rotation": UNTURNED}, "row 1 is inf"),
        ([1], {"rotation": UNTURNED[:1]}, "two or more"),
    ],
)
def test_bad_input_is_refused(frames, options, cause):
    obj = stage.empty()
    with pytest.raises(api.RotationToolsError, match=cause):
        key_motion(obj, frames, **options)
    assert obj.animation_data is None


def test_a_function_that_fails_midway_leaves_nothing_behind():
    bones = list(stage.rig().pose.bones)
    before = stage.snapshot()

    def tiring(frames):
        if bpy.data.actions:
            raise KeyError("out of data")
        return tumble(frames)

    with pytest.raises(api.RotationToolsError, match="out of data") as raised:
        key_motion(bones, RANGE, tiring, space="WORLD")
    assert isinstance(raised.value.__cause__, KeyError)
    assert stage.snapshot() == before


@pytest.mark.parametrize("link", ["constraint", "driver"])
def test_a_target_makes_up_for_another_that_its_parent_follows(link):
    leader, parent = stage.empty("Leader"), stage.empty("Parent")
    if link == "constraint":
        parent.constraints.new("COPY_ROTATION").target = leader
    else:
        driver = parent.driver_add("location", 2).driver
        driver.type, source = "SUM", driver.variables.new().targets[0]
        source.id, source.data_path = leader, "location.x"
    owners = [stage.empty("Child", parent=parent), leader]
    plays(key_motion(owners, RANGE, tumble, arc, "WORLD"), owners, matrices(tumble(TIMES), arc(TIMES)), world=True)


def hiss(frames):
    """Another value at every time, however close, from -0.5 to 0.5."""
    return np.sin(np.outer(frames, (12989.8, 78233.1, 37719.3))) * 43758.5453 % 1 - 0.5


@pytest.mark.parametrize(
    "motion",
    [
        {"rotation": lambda frames: rotmath.quaternion_from_euler(0.04 * hiss(frames), "XYZ")},
        {"location": hiss},
        {"location": lambda frames: hiss(frames) * (np.abs(frames - 3) < 1)[:, None]},
        {"location": lambda frames: np.outer(np.sin(300 * frames), (1, 1, 1))},
        {"location": lambda frames: 0.0011 * hiss(frames)},
    ],
    ids=["noisy rotation", "noisy location", "a burst", "a buzz", "faint noise"],
)
def test_a_motion_that_only_a_mass_of_keys_could_follow_is_a_skip(motion):
    obj = stage.empty()
    assert [result.code for result in key_motion(obj, (1, 5), **motion).results] == ["TOLERANCE"]
    assert obj.animation_data is None


def test_noise_is_given_up_after_one_attempt():
    asked = []

    def counted(frames):
        asked.append(len(frames))
        return hiss(frames)

    assert key_motion(stage.empty(), (1, 5), location=counted).skipped
    assert sum(asked) < 4 * 4 * 4096  # four frames, at the finest step, to sample and to measure
