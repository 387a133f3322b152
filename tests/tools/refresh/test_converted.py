"""Converted keys follow an edit as their unconverted twin does."""

import bpy
import numpy as np
import pytest
from hypothesis import Phase, example, given, settings
from hypothesis import strategies as st

import editing
import stage
from rotation_tools import api

PAIRS = [("XYZ", "QUATERNION"), ("QUATERNION", "ZXY"), ("XYZ", "ZXY"), ("YZX", "AXIS_ANGLE")]


def twins(old="XYZ", new="QUATERNION", poses=stage.POSES, interpolation="BEZIER", prepare=lambda _: None):
    pair = [stage.animate(stage.empty(name, old), poses, interpolation) for name in ("Twin", "Converted")]
    for obj in pair:
        prepare(obj)
    assert api.convert(pair[1], new).done
    return pair


def assert_alike(pair, first=-5, last=70):
    played = stage.play(pair, stage.subframes(first, last, (0, 0.37)))
    assert stage.degrees_apart(played[:, 0], played[:, 1]) <= 0.1


def assert_follows(pair, first=-5, last=70):
    report = api.refresh(pair[1])
    assert report.done, str(report)
    assert_alike(pair, first, last)
    assert editing.poses(pair[1]) == editing.poses(pair[0])
    before = stage.snapshot()
    assert not api.refresh(pair[1]).done
    assert stage.snapshot() == before


def on_each(edit, *arguments):
    return lambda pair: [edit(obj, *arguments) for obj in pair]


EDITS = {
    "slide": on_each(editing.slide, 24, 4),
    "slide an end": on_each(editing.slide, 1, 5),
    "slide past another": on_each(editing.slide, 11, 19),
    "scale": on_each(editing.scale, 1.2),
    "repose": lambda pair: editing.turn_pose(pair, 24, 30),
    "slide and repose": lambda pair: (editing.turn_pose(pair, 24, 30), on_each(editing.slide, 24, -3)(pair)),
    "add": lambda pair: editing.turn_pose(pair, 30, 20),
    "add beyond the end": lambda pair: editing.turn_pose(pair, 66, 50),
    "add before the start": lambda pair: editing.turn_pose(pair, -4, 50),
    "delete": on_each(editing.delete, 24),
    "delete an end": on_each(editing.delete, 55),
    "step": on_each(editing.set_interpolation, 11, "CONSTANT"),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize(("old", "new"), PAIRS[:2])
def test_an_edit_plays_as_on_the_twin(old, new, edit):
    pair = twins(old, new)
    EDITS[edit](pair)
    assert_follows(pair)


def key_facts(obj):
    keys = [key for fcurve in stage.curves(obj) for key in fcurve.keyframe_points]
    return [(round(k.co.x, 3), k.handle_left_type, k.handle_right_type, k.interpolation, k.type) for k in keys]


@pytest.mark.parametrize("refreshed", [False, True])
@pytest.mark.parametrize("edit", [None, "slide", "scale", "repose", "add", "delete"])
def test_converting_back_leaves_only_the_poses(edit, refreshed):
    def vary(obj):
        editing.set_interpolation(obj, 38, "BACK")
        for fcurve, key in editing.keys_at(obj, 11):
            key.handle_left_type = key.handle_right_type = "FREE"
            key.handle_right.y += 0.2
            key.type = "EXTREME"
            fcurve.update()

    pair = twins(prepare=vary)
    if edit:
        EDITS[edit](pair)
    if refreshed:
        api.refresh(pair[1])
    assert api.convert(pair[1], "XYZ").done
    assert key_facts(pair[1]) == key_facts(pair[0])
    assert_alike(pair)
    assert not pair[1].animation_data.action.keys()


def test_the_first_mode_is_remembered_through_a_second_conversion():
    pair = twins()
    api.convert(pair[1], "ZXY")
    EDITS["slide"](pair)
    assert_follows(pair)
    api.convert(pair[1], "XYZ")
    assert key_facts(pair[1]) == key_facts(pair[0])


@settings(max_examples=15, phases=[Phase.explicit, Phase.generate])
@example(PAIRS[2], "BEZIER", [("s", 0, 2, True), ("s", 0, 2, False), ("d", 7, 1, False)])
@given(
    st.sampled_from(PAIRS),
    st.sampled_from(["BEZIER", "BEZIER", "LINEAR", "CONSTANT"]),
    st.lists(
        st.tuples(st.sampled_from("smdra"), st.integers(0, 9), st.integers(1, 4), st.booleans()), min_size=1, max_size=3
    ),
)
def test_random_edits(modes, interpolation, edits):
    stage.reset()
    pair = twins(*modes, interpolation=interpolation)
    for kind, which, amount, refreshes in edits:
        times = editing.poses(pair[0])
        frame = times[which % len(times)]
        if kind == "s":
            on_each(editing.scale, 1 + amount / 20, 1)(pair)
        elif kind == "d":
            on_each(editing.delete, frame)(pair)
        elif kind == "r":
            editing.turn_pose(pair, frame, 8 * amount, (which, 2, -amount))
        elif np.abs(np.array(times) - frame - amount).min() > 0.5:
            on_each(editing.slide, frame, amount)(pair) if kind == "m" else editing.turn_pose(pair, frame + amount, 15)
        if refreshes or kind == "a":
            assert not api.refresh(pair[1]).skipped
    assert not api.refresh(pair[1]).skipped
    assert_alike(pair, 0, 80)


def test_staggered_channels():
    def stagger(obj):
        for channel, fcurve in enumerate(stage.curves(obj)):
            for key in fcurve.keyframe_points:
                key.co_ui.x += 2 * channel
            fcurve.update()

    pair = twins(prepare=stagger)
    on_each(editing.slide, 26, 4)(pair)
    assert_follows(pair)


def spinning(obj):
    for fcurve in stage.curves(obj):
        fcurve.extrapolation = "LINEAR"
        fcurve.update()


def test_an_endless_spin_that_became_a_cycle():
    pair = twins(poses={1: (0, 0, 0), 11: (0, 0, 90)}, interpolation="LINEAR", prepare=spinning)
    before = stage.snapshot()
    assert not api.refresh(pair[1]).done
    assert stage.snapshot() == before
    on_each(editing.slide, 11, 5)(pair)
    assert_follows(pair, -50, 300)


def cycled(obj):
    for fcurve in stage.curves(obj):
        fcurve.modifiers.new("CYCLES")
        fcurve.update()


def staggered(obj):
    stage.curves(obj)[1].keyframe_points.insert(19, stage.curves(obj)[1].evaluate(1))
    cycled(obj)


def stepped_on_one_axis(obj):
    stage.curves(obj)[1].modifiers.new("STEPPED").frame_step = 5


@pytest.mark.parametrize("prepare", [staggered, stepped_on_one_axis])
def test_channels_that_keep_different_time(prepare):
    pair = twins(poses={1: (0, 10, 0), 7: (45, -25, 30), 13: (0, 10, 0)}, prepare=prepare)
    report = api.refresh(pair[1])
    assert not report.done + report.skipped
    on_each(editing.slide, 7, 2)(pair)
    assert api.refresh(pair[1]).done
    assert_alike(pair, 1, 70)
    assert api.convert(pair[1], "XYZ").done
    assert editing.poses(pair[1]) == editing.poses(pair[0])
    assert_alike(pair, 1, 70)


@pytest.mark.parametrize("is_added_later", [False, True])
def test_a_cycle(is_added_later):
    loop = {1: (0, 0, 0), 11: (60, 30, -40), 20: (-30, 50, 80), 31: (0, 0, 0)}
    pair = twins(poses=loop, prepare=(lambda _: None) if is_added_later else cycled)
    if is_added_later:
        on_each(cycled)(pair)
    on_each(editing.slide, 11, 3)(pair)
    assert_follows(pair)


def test_noise_that_was_added_since_stays_on_top():
    pair = twins()
    stage.curves(pair[1])[1].modifiers.new("NOISE")
    for frame in (24, 28):
        editing.slide(pair[1], frame, 4)
        assert api.refresh(pair[1]).done
    assert [len(fcurve.modifiers) for fcurve in stage.curves(pair[1])] == [0, 1, 0, 0]


@pytest.mark.parametrize("change", ["value", "type", "time"])
def test_a_changed_in_between_is_a_pose_and_keeps_its_numbers(change):
    twin, obj = pair = twins()
    frame = editing.generated(obj)[1]
    if change == "value":
        editing.keys_at(obj, frame)[1][1].co_ui.y += 0.25
    elif change == "type":
        for _, key in editing.keys_at(obj, frame):
            key.type = "BREAKDOWN"
    else:
        editing.slide(obj, frame, 0.5)
        frame += 0.5
    numbers = [key.co.y for _, key in editing.keys_at(obj, frame)]
    editing.pose(twin, frame, editing.rotation_at(obj, frame))
    assert_follows(pair)
    EDITS["slide an end"](pair)
    assert_follows(pair)
    assert [key.co.y for _, key in editing.keys_at(obj, frame)] == numbers


def test_a_handle_that_was_shaped_by_hand_stays():
    _, obj = twins()
    fcurve, key = editing.keys_at(obj, 55)[2]
    key.handle_left.y += 0.3
    fcurve.update()
    times = stage.subframes(38, 55)
    shaped = stage.play(obj, times)
    api.refresh(obj)
    editing.slide(obj, 11, 3)
    assert api.refresh(obj).done
    assert stage.degrees_apart(shaped, stage.play(obj, times)) < 1e-3
    editing.slide(obj, 55, 17)
    assert api.refresh(obj).done
    assert stage.degrees_apart(shaped, stage.play(obj, 38 + 2 * (times - 38))) < 1e-2


def test_whole_turns_that_are_typed_in_stay():
    _, obj = twins("QUATERNION", "XYZ")
    _, key = editing.keys_at(obj, 55)[2]
    key.co_ui.y += 4 * np.pi
    typed = key.co.y
    api.refresh(obj)
    assert editing.keys_at(obj, 55)[2][1].co.y == typed


def test_no_edit_changes_nothing():
    _, obj = twins()
    before, memory = stage.snapshot(), str(obj.animation_data.action["_rotation_tools_spans"].to_dict())
    (result,) = api.refresh(obj).results
    assert result.status == "UNCHANGED"
    assert stage.snapshot() == before
    assert str(obj.animation_data.action["_rotation_tools_spans"].to_dict()) == memory


def test_a_bake_within_converted_keys_lives_beside_them():
    twin, obj = pair = twins()
    api.bake(pair, (24, 38), easing="SINE", tolerance=np.radians(0.04))
    EDITS["slide an end"](pair)
    on_each(editing.slide, 38, 3)(pair)
    assert len(api.refresh(pair).done) == 2
    assert_alike(pair, 24, 41)
    assert api.convert(obj, "XYZ").done
    assert_alike(pair, 24, 41)
    assert all(24 < time < 41 for time in editing.generated(obj))
    assert editing.poses(obj) == editing.poses(twin)


@pytest.mark.parametrize("name", ["wyvern.blend", "geocrusade_character.blend"])
def test_a_pose_of_a_character_slides_in_every_clip(name):
    def play_edited(mode):
        bpy.ops.wm.open_mainfile(filepath=stage.sample(name))
        rig = max((obj for obj in bpy.data.objects if obj.pose), key=lambda obj: len(obj.pose.bones))
        bones, played = list(rig.pose.bones), []
        if mode:
            api.convert(rig, mode, whole_armatures=True)
        rig.animation_data.use_nla = False
        for action in sorted(bpy.data.actions, key=lambda action: action.name):
            stage.assign(rig, action)
            keyed = [bone for bone in bones if len(editing.poses(bone)) > 2][:3]
            for bone in keyed:
                editing.slide(bone, editing.poses(bone)[1], 0.4)
            if keyed:
                assert not api.refresh(keyed, actions=[action]).skipped
                played.append(stage.play(keyed, np.linspace(*action.frame_range, 12)).reshape(-1, 4, 4))
        return np.concatenate(played)

    assert stage.degrees_apart(play_edited(None), play_edited("ZXY")) <= 0.1


@pytest.mark.parametrize(("old", "new"), PAIRS)
def test_a_pasted_pose_is_reached_as_the_twins_is(old, new):
    pair = twins(old, new)
    for fcurve in (fcurve for obj in pair for fcurve in stage.curves(obj)):
        fcurve.keyframe_points.insert(70, fcurve.evaluate(11))
    assert_follows(pair)


@pytest.mark.parametrize(("old", "new"), PAIRS)
def test_nudging_one_channels_key_leaves_no_poses_behind(old, new):
    _, obj = twins(old, new)
    fcurve, value = stage.curves(obj)[-1], stage.curves(obj)[-1].evaluate(24)
    for frame, to in ((24, 26), (26, 28), (28, 27), (27, 24)):
        for key in [key for key in fcurve.keyframe_points if key.co.x == to]:
            fcurve.keyframe_points.remove(key)
        next(key for key in fcurve.keyframe_points if key.co.x == frame).co_ui.x = to
        fcurve.update()
        assert api.refresh(obj).done
        assert editing.poses(obj) == sorted({*stage.POSES, to})
        if new != "AXIS_ANGLE":  # whose axis is brought back to unit length
            assert fcurve.evaluate(to) == pytest.approx(value, abs=1e-5)
        assert not api.refresh(obj).done
