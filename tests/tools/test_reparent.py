"""Reparent, judged by Blender's playback in the world."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

import awkward
import editing
import stage
from rotation_tools import api

TIMES = stage.subframes(1, 20, parts=(0, 0.43))
POSES = {1: (0, 0, 0), 9: (40, 25, -35), 20: (-20, 50, 100)}


@pytest.fixture(autouse=True)
def short_scene():
    bpy.context.scene.frame_end = 20


def moving(owner):
    stage.key(owner, "location", {1: (0, 0, 0), 9: (1, 2, 0), 20: (3, 0, 1)})
    return stage.animate(owner, POSES)


def still(name="Table", scale=(2, 2, 2)):
    return awkward.posed(stage.empty(name), (1, -2, 0.5), (15, 40, -70), scale)


def reparents(obj, parent, times=TIMES, others=(), **options):
    """Reparent, check all that is promised, and return the report."""
    owners = [obj, *others]
    before, count = stage.play(owners, times, world=True), len(bpy.data.objects)
    report = api.reparent(obj, parent, **options)
    awkward.assert_done(report)
    assert obj.parent == (parent and parent.id_data)
    assert obj.matrix_parent_inverse == Matrix()
    assert len(bpy.data.objects) == count
    awkward.assert_close(stage.play(owners, times, world=True), before, distance=0.003 if others else 0.001)
    assert report.results[0].location_error <= 0.001
    return report


@pytest.mark.parametrize("mode", ["QUATERNION", "XYZ", "AXIS_ANGLE"])
def test_a_still_parent_adds_no_keys_where_an_exact_answer_exists(mode):
    prop = moving(stage.empty(mode=mode))
    report = reparents(prop, still())
    assert stage.keyed_times(prop, "location") == list(POSES)
    assert (stage.keyed_times(prop) == list(POSES)) == (mode == "QUATERNION")
    assert not stage.curves(prop, "scale")
    assert not report.needs_attention


def test_a_turn_about_the_last_euler_axis_keeps_the_keys():
    prop, table = moving(stage.empty()), stage.empty("Table", location=(1, 2, 3))
    table.rotation_euler.z = 1
    reparents(prop, table)
    assert stage.keyed_times(prop) == list(POSES)


def test_the_present_parent_only_clears_the_inverse():
    prop = moving(awkward.under_animated_parent("QUATERNION"))
    reparents(prop, prop.parent)
    assert stage.keyed_times(prop) == stage.keyed_times(prop, "location") == list(POSES)
    assert api.reparent(prop, prop.parent).results[0].status == "UNCHANGED"


def test_a_vertex_parent_stays_one():
    prop = awkward.under_vertices("XYZ")
    prop.matrix_parent_inverse = Matrix.Rotation(1, 4, "Y")
    reparents(prop, prop.parent)
    assert prop.parent_type == "VERTEX_3"
    assert prop.animation_data is None


def test_parents_that_move_together_count_as_still():
    ship = moving(stage.empty("Ship"))
    deck, mast, prop = still("Deck"), still("Mast", (1, 1, 1)), moving(stage.empty(mode="QUATERNION"))
    deck.parent, mast.parent, prop.parent = ship, ship, deck
    mast.location.z = 4
    reparents(prop, mast)
    assert stage.keyed_times(prop, "location") == list(POSES)


def test_still_parents_rewrite_every_clip():
    prop = moving(stage.empty(mode="QUATERNION"))
    stashed = stage.push_down(prop).action
    prop.animation_data.nla_tracks[0].mute = True
    before = []
    active = stage.animate(prop, {1: (10, 0, 0), 20: (0, 70, 20)}).animation_data.action
    stage.key(prop, "location", {1: (5, 0, 0), 20: (0, 0, 5)})
    for action in (stashed, active):
        stage.assign(prop, action)
        before.append(stage.play(prop, TIMES, world=True))
    assert reparents(prop, still()).clips == sorted([stashed.name, active.name])
    for action, motion in zip((stashed, active), before, strict=True):
        stage.assign(prop, action)
        awkward.assert_close(stage.play(prop, TIMES, world=True), motion)


AWKWARD = ["self_scaled", "with_deltas", "under_mirrored_parent", "under_hidden_parent", "under_relative_bone"]


@pytest.mark.parametrize("place", [*AWKWARD, "under_vertices", "child_of"])
@pytest.mark.parametrize("to", ["still", pytest.param("moving", marks=pytest.mark.slow)])
def test_from_awkward_places(place, to):
    prop = stage.animate(getattr(awkward, place)("XYZ"), POSES)
    reparents(prop, still() if to == "still" else moving(still()))


@pytest.mark.parametrize("mode", ["QUATERNION", "ZXY"])
def test_a_still_prop_under_a_moving_bone_and_back(mode):
    prop, rig = awkward.plain(mode), awkward.posed(stage.rig(), scale=(0.01, 0.01, 0.01))
    stage.animate(rig.pose.bones["Root"], POSES)
    report = reparents(prop, rig.pose.bones["Hand"])
    assert (prop.parent_type, prop.parent_bone) == ("BONE", "Hand")
    assert not stage.curves(prop, "scale")
    assert not report.needs_attention
    reparents(prop, None)


def test_a_child_of_a_path_is_set_free():
    bpy.ops.curve.primitive_nurbs_path_add()
    path, prop = bpy.context.object, stage.empty()
    path.data.splines[0].points[2].co.y = 2
    path.data.use_path, path.data.use_path_follow, path.data.path_duration = True, True, 20
    for frame in (1, 20):
        path.data.eval_time = frame
        path.data.keyframe_insert("eval_time", frame=frame)
    prop.parent = path
    reparents(prop, None)
    assert len(stage.keyed_times(prop, "location")) > 2


def test_a_cycle_and_animated_deltas_are_kept():
    prop = stage.animate(stage.empty(), {1: (0, 0, 0), 4: (30, 0, 20), 7: (0, 0, 0)})
    for curve in stage.curves(prop):
        curve.modifiers.new("CYCLES")
    stage.key(prop, "delta_location", {1: (0, 0, 0), 20: (1, 0, 2)})
    prop.animation_data.action.update_tag()
    reparents(prop, moving(still()))


def test_a_parent_that_swells_is_made_up_for_and_children_stay():
    prop, balloon = moving(awkward.cube()), stage.key(still(), "scale", {1: (1, 1, 1), 20: (3, 3, 3)})
    reparents(prop, balloon, others=[stage.empty("Child", location=(0, 0, 1), parent=prop)])


def test_other_clips_and_frames_are_named_where_the_parents_move():
    prop = moving(stage.empty())
    stashed = stage.push_down(prop).action
    prop.animation_data.nla_tracks[0].mute = True
    moving(prop)
    keys = stage.snapshot()["actions"][stashed.name]
    report = reparents(prop, moving(still()), stage.subframes(5, 12), frames=(5, 12))
    assert report.needs_attention
    assert stashed.name in str(report)
    assert "Before frame 5 and after 12" in str(report)
    assert stage.snapshot()["actions"][stashed.name] == keys
    for end in (5, 12):
        awkward.assert_close(*stage.play(prop, [end - 0.02, end + 0.02], world=True), degrees=2, distance=0.05)


def test_an_uneven_scale_is_exact_in_line_and_a_skip_otherwise():
    wall, prop = stage.empty("Wall"), stage.empty(location=(1, 2, 3))
    wall.scale = 2, 2, 0.5
    stage.animate(prop, {1: (0, 0, 0), 20: (0, 0, 200)})
    reparents(prop, wall)
    assert stage.keyed_times(prop) == [1, 20]
    tumbling = moving(stage.empty("Tumbling"))
    awkward.assert_refused(lambda: api.reparent(tumbling, wall), "sheared")
    assert tumbling.parent is None


def test_what_would_play_differently_is_a_skip_that_leaves_the_parent():
    prop = moving(awkward.under_scaled_parent("XYZ"))
    parent, inverse = prop.parent, prop.matrix_parent_inverse.copy()
    reader = stage.empty("Reader")
    copying = reader.constraints.new("COPY_LOCATION")
    copying.target, copying.target_space = prop, "LOCAL"
    awkward.assert_refused(lambda: api.reparent(prop, None), "'Reader' would move")
    assert (prop.parent, prop.matrix_parent_inverse) == (parent, inverse)
    assert api.reparent(prop, None, force=True).results[0].has_side_effects


def test_strips_under_a_moving_parent_are_keyed_over():
    prop = moving(stage.empty())
    strip = stage.push_down(prop, 3)
    strip.scale, strip.repeat, strip.blend_in = 0.4, 2, 2
    keys = stage.snapshot()["actions"][strip.action.name]
    assert "strips are left as they are" in str(reparents(prop, moving(still())))
    assert stage.snapshot()["actions"][strip.action.name] == keys


@pytest.mark.parametrize("parent", [still, lambda: moving(still())])
def test_an_unkeyed_pose_stays_in_the_world(parent):
    prop, parent = moving(stage.empty()), parent()
    bpy.context.scene.frame_set(5)
    prop.location.z, prop.rotation_euler.x = 4, 2
    bpy.context.view_layer.update()
    shown = np.array(prop.matrix_world)
    api.reparent(prop, parent)
    assert np.allclose(prop.matrix_world, shown, atol=1e-4)


def test_a_child_of_a_falling_body_is_set_free():
    body = bpy.context.view_layer.objects.active = awkward.cube()
    bpy.ops.rigidbody.object_add()
    reparents(stage.empty(location=(1, 0, 0), parent=body), None, np.arange(1.0, 21))


def test_a_tweaked_strip_under_a_moving_parent_is_to_be_baked_first():
    prop = moving(stage.empty())
    stage.tweak(prop, stage.push_down(prop))
    (result,) = api.reparent(prop, moving(still())).skipped
    assert (result.code, result.bake_first) == ("MOVING_SPACE", [("Prop", None)])


def test_a_parent_and_its_child_at_once():
    upper = moving(stage.empty("Upper"))
    lower, table = stage.empty("Lower", location=(0, 1, 0), parent=upper), still()
    before = stage.play([upper, lower], TIMES, world=True)
    awkward.assert_done(api.reparent([lower, upper], table))
    assert upper.parent == lower.parent == table
    awkward.assert_close(stage.play([upper, lower], TIMES, world=True), before)


def test_a_dry_run_and_a_cancel_change_nothing():
    def cancel(share):
        if share == 1:
            raise KeyboardInterrupt

    prop = moving(awkward.under_bone("XYZ"))
    bpy.context.scene.frame_set(1)
    before, inverse = stage.snapshot(), prop.matrix_parent_inverse.copy()
    assert api.reparent(prop, None, dry_run=True).keys_after > 3
    with pytest.raises(KeyboardInterrupt):
        api.reparent(prop, None, progress=cancel)
    assert stage.snapshot() == before
    assert (prop.parent.name, prop.parent_bone, prop.matrix_parent_inverse) == ("Rig", "Arm", inverse)


def test_bad_input_is_refused_with_its_cause():
    prop, rig = stage.empty(), stage.rig()
    child, follower = stage.empty("Child", parent=prop), stage.empty("Follower")
    follower.constraints.new("TRACK_TO").target = child
    before = stage.snapshot()
    for arguments, cause in [
        ((prop, prop), "its own parent"),
        ((rig, rig.pose.bones[0]), "its own parent"),
        ((prop, child), "depends on 'Prop'"),
        ((prop, follower), "depends on 'Prop'"),
        ((prop, "Rig"), "one object, a pose bone or None"),
        ((rig.pose.bones[0], prop), "is a bone"),
        ((prop, rig, (9, 1)), "empty"),
        ((prop, rig, (0, np.nan)), "finite"),
    ]:
        with pytest.raises(api.RotationToolsError, match=cause):
            api.reparent(*arguments)
    assert stage.snapshot() == before


def test_a_parent_scaled_to_nothing_is_a_skip():
    prop, parent = stage.empty(), stage.key(still(), "scale", {1: (0, 0, 0), 20: (1, 1, 1)})
    awkward.assert_refused(lambda: api.reparent(prop, parent), "zero at frame 1")


def test_a_parent_with_a_dead_driver_is_a_skip():
    prop, parent = stage.empty(), still()
    parent.driver_add("location", 0).driver.expression = "1 / (frame - frame)"
    assert api.reparent(prop, parent).skipped[0].code == "DEAD_DRIVER"


def test_a_parent_that_stirs_for_a_moment_in_a_long_shot_is_not_taken_for_still():
    bpy.context.scene.frame_end = 1500
    parent = stage.key(still(), "location", {1: (0, 0, 0), 2: (1, 0, 0), 3: (0, 0, 0)})
    stage.push_down(parent, 1233)
    reparents(stage.empty(parent=parent), None, stage.subframes(1231, 1237))


def test_a_tiny_parent_costs_no_more_keys_than_a_large_one():
    counts = []
    for size in (1, 0.01):
        prop = stage.empty(location=(1, 0, 0))
        prop.scale = 100, 100, 100
        reparents(prop, moving(still(scale=(size, size, size))))
        assert not stage.curves(prop, "scale")
        counts.append(len(stage.keyed_times(prop, "location")))
    assert counts[1] <= counts[0] + 1


def test_muted_curves_are_named_where_new_keys_are_needed():
    prop = moving(stage.empty())
    stage.curves(prop, "location")[0].mute = True
    assert api.reparent(prop, moving(still())).skipped[0].code == "CURVES_MUTED"


def test_a_shear_can_be_overruled_and_is_then_reported():
    prop, limb = stage.empty(location=(1, 0, 0)), moving(still(scale=(1, 1.05, 1)))
    before = stage.play(prop, TIMES, world=True)
    assert api.reparent(prop, limb).skipped[0].can_force
    (result,) = api.reparent(prop, limb, force=True).done
    after = stage.play(prop, TIMES, world=True)
    assert result.has_side_effects
    assert stage.distance_apart(after, before) <= 0.001
    assert 0.1 < stage.degrees_apart(after, before) <= np.degrees(result.error) < 5


def nudged(parent):
    """Change a parent at frame 5, without a key."""
    bpy.context.scene.frame_set(5)
    awkward.posed(parent, (0, 1, 3), (10, -60, 20), parent.scale)


PARENTS = {
    "held": lambda: stage.animate(stage.key(still(), "location", {1: (1, 0, 0)}), {1: (0, 20, 30)}),
    "moving": lambda: moving(still()),
    "bone": lambda: moving(stage.rig().pose.bones["Root"]),
}


@pytest.mark.parametrize("kind", PARENTS)
@pytest.mark.parametrize("is_new", [True, False])
def test_it_stays_in_place_under_a_parent_with_an_unkeyed_change(kind, is_new):
    prop, parent = moving(awkward.with_deltas("XYZ")), PARENTS[kind]()
    prop.delta_scale = 1, 1, 1
    if not is_new:
        api.reparent(prop, parent)
    before = stage.play(prop, TIMES, world=True)
    nudged(parent)
    shown, file = awkward.worlds_now([prop, parent]), stage.snapshot()
    api.reparent(prop, parent if is_new else None, dry_run=True)
    assert stage.snapshot() == file
    assert not api.reparent(prop, parent if is_new else None).needs_attention
    awkward.assert_unchanged(awkward.worlds_now([prop, parent]), shown)
    awkward.assert_close(stage.play(prop, TIMES, world=True), before)


def test_without_keys_to_put_it_back_an_unkeyed_parent_is_reported():
    prop, parent = awkward.plain("XYZ"), PARENTS["held"]()
    before = stage.play(prop, TIMES, world=True)
    nudged(parent)
    report = api.reparent(prop, parent)
    assert report.needs_attention
    assert "not keyed" in str(report)
    awkward.assert_unchanged(stage.play(prop, TIMES, world=True), before)


@pytest.mark.parametrize("parent", [still, PARENTS["moving"], PARENTS["bone"]])
@pytest.mark.parametrize("place", [awkward.with_deltas, awkward.under_scaled_parent])
def test_captured_poses_recall_the_same_place(place, parent):
    prop, parent, captured = place("ZXY"), parent(), {}
    bpy.context.scene.frame_set(7)
    for slot, degrees in {"A": (10, 20, 30), "B": (-70, 0, 120)}.items():
        api.capture(awkward.posed(prop, np.radians(degrees), degrees, (1, 2, 3)), slot)
        captured[slot] = awkward.worlds_now([prop])
    awkward.posed(prop)
    api.reparent(prop, parent, dry_run=True)
    awkward.assert_done(api.reparent(prop, parent))
    for slot, world in captured.items():
        api.recall(prop, slot)
        awkward.assert_unchanged(awkward.worlds_now([prop]), world)


@pytest.mark.parametrize("made_by", ["rotate", "bake"])
@pytest.mark.parametrize(
    "parent", [still, PARENTS["moving"], lambda: stage.key(stage.empty(), "location", {1: 0, 9: 2, 20: 1}, index=0)]
)
def test_a_small_edit_of_a_turn_stays_small_under_the_new_parent(parent, made_by):
    prop = awkward.plain("QUATERNION")
    if made_by == "rotate":
        api.rotate(prop, (0, 2, 0), "Y", 2.5, (1, 20))
    else:
        api.bake(stage.animate(prop, {1: (0, 0, 0), 20: (40, 70, 90)}), (1, 20))
    reparents(prop, parent())
    before = stage.play(prop, TIMES, world=True)
    editing.turn_pose([prop], 20, 0.5)
    api.refresh(prop)
    awkward.assert_close(stage.play(prop, TIMES, world=True), before, degrees=0.7, distance=0.02)


def test_an_action_that_may_be_a_twins_is_a_skip_until_it_is_included():
    prop, table = moving(stage.rig(name="Prop")), still()
    stage.animate(prop.pose.bones["Arm"])
    spare = prop.animation_data.action
    spare.use_fake_user, prop.animation_data.action = True, None
    twin = prop.copy()
    bpy.context.scene.collection.objects.link(twin)
    (result,) = api.reparent(prop, table).skipped
    assert (result.code, list(result.left_clips), prop.parent) == ("UNCLEAR_OWNER", ["PropAction"], None)
    assert "('PropAction') are left as they are" in str(api.reparent(prop, moving(still()), dry_run=True))
    assert api.reparent(prop, table, include=spare).clips == ["PropAction"]


@pytest.mark.parametrize("place", [awkward.plain, lambda mode: moving(stage.empty(mode=mode))])
def test_a_disabled_parent_that_lags_behind_has_no_unkeyed_change(place):
    prop, parent = place("XYZ"), stage.key(still(), "location", {1: (0, 0, 0), 20: (3, 0, 0)})
    parent.hide_viewport = True
    bpy.context.scene.frame_set(5)
    shown = awkward.worlds_now([prop])
    assert not api.reparent(prop, parent).needs_attention
    awkward.assert_close(awkward.worlds_now([prop]), shown)
    awkward.assert_close(stage.play(prop, [5], world=True), shown)
