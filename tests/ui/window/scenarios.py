"""The user works through the panel, the menus and the preferences."""

from math import degrees, radians

import bpy
import user
from cube_scene import cube, curves_of, key_rotations, keyed_times, near, ready, settings


def convert_and_undo():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 24: (-40, 50, 100)})
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the conversion")
    assert len(keyed_times()) > 3
    yield from user.undo()
    yield from user.until(lambda: cube().rotation_mode == "XYZ", "undo")
    assert keyed_times() == [1, 11, 24]


def convert_anyway():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    cube().driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    assert cube().rotation_mode == "XYZ"
    yield from user.click_button("rotation_tools.convert_anyway")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the forced conversion")


def bake_playback_and_run_again():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    cube().driver_add("rotation_euler", 0).driver.expression = "frame / 100"
    yield from ready()
    yield from user.click_button("rotation_tools.convert(")
    yield from user.click_button("rotation_tools.bake_and_retry")
    yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the conversion after the bake")
    assert cube().animation_data.drivers[0].mute


def bake_anyway_takes_the_place_of_the_first_bake():
    """One of two cubes is sheared by its parent."""
    key_rotations({1: (0, 0, 0), 11: (0, 0, 60)})
    bpy.context.scene.frame_end = 11
    with user.inside():
        for name in ("Parent", "Sheared", "Plain"):
            bpy.ops.object.empty_add()
            bpy.context.object.name = name
    objects = bpy.data.objects
    objects["Parent"].scale.x, objects["Sheared"].parent = 1.1, objects["Parent"]
    for name in ("Sheared", "Plain"):
        objects[name].constraints.new("COPY_TRANSFORMS").target = cube()
        objects[name].select_set(True)

    def muted():
        return [bpy.data.objects[name].constraints[0].mute for name in ("Sheared", "Plain")]

    yield from user.show("BAKE_PLAYBACK")
    yield from ready()
    yield from user.click_button("rotation_tools.bake_playback(")
    assert muted() == [False, True]
    yield from user.click_button("rotation_tools.bake_anyway")
    yield from user.until(lambda: muted() == [True, True], "the forced bake")
    yield from user.undo()
    yield from user.until(lambda: muted() == [False, False], "undo")


def the_strip_refreshes_what_is_out_of_date_and_makes_a_pose():
    key_rotations({1: (0, 0, 0), 21: (65, 25, -35), 41: (-40, 50, 100)})
    settings().refresh.auto_update = False
    with user.inside():
        bpy.ops.rotation_tools.convert(mode="QUATERNION")
    for curve in curves_of(cube()):
        curve.keyframe_points[-1].co_ui.x += 20
        curve.update()
    bpy.context.scene.frame_set(30)
    strip, said = user.addon("tools.refresh.panel"), []
    label = strip.label
    strip.label = lambda layout, text, *icon: said.append(text) or label(layout, text, *icon)
    try:
        yield from ready()
        assert said[-1] == "Out of date"
        yield from user.click_button("rotation_tools.refresh(", across=0.35)
        yield from user.until(lambda: said[-1] == "Converted from XYZ Euler", "the strip to be up to date")
    finally:
        strip.label = label
    yield from user.click_button("rotation_tools.make_pose(", across=0.81)
    poses = [key.co.x for key in curves_of(cube())[0].keyframe_points if key.type != "GENERATED"]
    assert poses == [1, 21, 30, 61]


def a_preference_adds_keys_that_jump_from_pose_to_pose():
    key_rotations({1: (0, 0, 0), 21: (65, 25, -35), 41: (-40, 50, 100)})
    with user.inside():
        bpy.ops.rotation_tools.convert(mode="QUATERNION")
    preferences = bpy.context.preferences.addons[user.MODULE].preferences
    try:
        preferences.use_pose_keys = True
        yield from user.move(user.on_screen((0, 0, 0)))
        for key, frame in (("UP_ARROW", 21), ("UP_ARROW", 41), ("DOWN_ARROW", 21)):
            yield from user.press(key, alt=True)
            assert bpy.context.scene.frame_current == frame
    finally:
        preferences.use_pose_keys = False


def type_copy_and_paste_in_inspect():
    cube().rotation_mode = "QUATERNION"
    yield from user.show("INSPECT")
    yield from ready()
    yield from user.enter((yield from user.find("euler[2]", across=0.75)), "90")
    yield from user.until(lambda: near(cube().rotation_quaternion, (0.7071, 0, 0, 0.7071)), "the edit")
    with user.inside():
        bpy.ops.rotation_tools.copy_rotation()
    assert bpy.context.window_manager.clipboard == "0°, 0°, 90° (XYZ)"
    yield from user.undo()
    yield from user.until(lambda: near(cube().rotation_quaternion, (1, 0, 0, 0)), "undo")
    with user.inside():
        bpy.ops.rotation_tools.paste_rotation()
    assert near(cube().rotation_quaternion, (0.7071, 0, 0, 0.7071))


def check_go_to_a_finding_and_fix_it():
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    yield from user.show("REPAIR")
    yield from ready()
    yield from user.click_button("rotation_tools.check(", across=0.3)
    cube().select_set(False)
    yield from user.click((yield from user.find("index[")))
    yield from user.until(lambda: cube().select_get() and bpy.context.scene.frame_current in (7, 8), "the jump")
    yield from user.click_button("rotation_tools.fix_finding(")
    bpy.context.scene.frame_set(8)
    assert abs(degrees(cube().rotation_euler.z) - 181) < 1e-3


def search_finds_an_operator():
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    yield from ready()
    yield from user.move(user.on_screen((0, 0, 0)))
    yield from user.press("F3")
    yield from user.write("Repair Rotations")
    bpy.context.scene.frame_set(8)
    yield from user.until(lambda: cube().rotation_euler.z > 0, "the repair")


def search_knows_the_terms():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    yield from ready()
    for word, tools in (("slerp", "Bake"), ("quaternion", "Convert"), ("flips gimbal", "Check")):
        yield from user.search(word)
        assert user.addon("reports.state").latest.report.tool == tools


def select_keys(obj, frames):
    for curve in curves_of(obj):
        curve.select = curve.group.select = bool(frames)
        for key in curve.keyframe_points:
            key.select_control_point = key.select_left_handle = key.select_right_handle = key.co.x in frames


def act_on_channels_and_keys(editor):
    """Both objects are selected in the viewport, but only one has selected keys."""
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35), 21: (-40, 50, 100), 31: (0, 0, 0)})
    other = cube().copy()
    other.animation_data.action = other.animation_data.action.copy()
    bpy.context.scene.collection.objects.link(other)
    other.select_set(True)
    select_keys(other, ())
    select_keys(cube(), (11, 21))
    yield from user.switch_to(editor)
    yield from ready()
    yield from user.search("Bake Slerp")
    added = set(keyed_times()) - {1, 11, 21, 31}
    assert added
    assert all(11 < frame < 21 for frame in added)
    assert len(curves_of(other)[0].keyframe_points) == 4
    yield from user.show("CONVERT")
    yield from user.click_button("rotation_tools.convert(")
    assert (cube().rotation_mode, other.rotation_mode) == ("QUATERNION", "XYZ")
    for page in user.addon("sidebar.pages").PAGES:
        if page.in_editors:
            yield from user.show(page.identifier, options=True)


def graph_editor_acts_on_its_channels_and_keys():
    yield from act_on_channels_and_keys("FCURVES")


def dope_sheet_acts_on_its_channels_and_keys():
    yield from act_on_channels_and_keys("DOPESHEET")


def a_finding_is_framed_in_the_graph_editor():
    key_rotations({1: (0, 0, 0), 899: (0, 0, 177), 900: (0, 0, 179), 901: (0, 0, -179), 902: (0, 0, -177)})
    yield from user.switch_to("FCURVES")
    yield from user.show("REPAIR")
    yield from ready()
    yield from user.click_button("rotation_tools.check(", across=0.3)
    yield from user.click((yield from user.find("index[")))
    first, last = (user.region().view2d.region_to_view(x, 0)[0] for x in (0, user.region().width))
    assert 850 < first < 900 < 901 < last < 950


def every_page_and_its_result_fit_a_small_screen():
    assert (user.window().width, user.window().height) == (1366, 768)
    pivot = settings().pivot
    pivot.pivot_type, pivot.axis_type, pivot.timing = "POINT", "THROUGH", "ANIMATE"
    settings().bake.range_type = "TYPED"
    with user.inside():
        bpy.ops.rotation_tools.rotate(angle=1, frames=(1, 9))
    sidebar = user.region("UI")
    for page in user.addon("sidebar.pages").PAGES:
        yield from user.show(page.identifier)
        for height in range(8, 80, user.ROW):  # the last control is in the report's header
            yield from user.move((sidebar.x + sidebar.width * 0.83, sidebar.y + height))
            assert not user.hovered("UI"), f"no room for three lines under {page.label}"
    yield from user.find("copy_report", across=0.83)


def edit_is_in_sight_in_the_animation_workspace():
    pivot = settings().pivot
    pivot.pivot_type, pivot.axis_type, pivot.timing = "POINT", "THROUGH", "ANIMATE"
    with user.inside():
        bpy.ops.rotation_tools.rotate(angle=1, frames=(1, 9))
    try:
        yield from user.open_workspace("Animation")
        yield from user.show("ROTATE")
        yield from user.find("edit_span", across=0.78)
    finally:
        yield from user.open_workspace("Layout")


def the_panel_and_a_report_are_in_chinese():
    view, widgets = bpy.context.preferences.view, user.addon("sidebar.widgets")
    wrapped, drawn = widgets.wrapped, set()
    widgets.wrapped = lambda text, width: drawn.add(text) or wrapped(text, width)
    cube().name = "Ball"  # also a label of ours
    try:
        view.language = "zh_HANS"
        view.use_translate_new_dataname = False
        with user.inside():
            bpy.ops.rotation_tools.convert(mode="XYZ")
        yield from user.show("CONVERT")
        yield from user.until(lambda: "Ball: 未更改：它已经是XYZ 欧拉模式。" in drawn, "the report in Chinese")
        assert "Ball" in drawn
        assert user.addon("reports.state").latest.report.summary(user.addon("words").translated) == "转换: 1 个未更改"
        look_up, keys = bpy.app.translations.pgettext_iface, settings().bake.bl_rna.properties["spacing"]
        assert look_up(keys.name, keys.translation_context) == "关键帧", "Blender's own word is for shape keys"
        assert look_up("Convert Rotation Mode", "Operator") == "转换旋转模式"
        assert bpy.app.translations.pgettext_tip(keys.description) == "生成多少关键帧"
        view.use_translate_interface = False
        yield from user.show("CONVERT")
        yield from user.until(
            lambda: any(text.startswith("Ball: unchanged") for text in drawn), "the report in English"
        )
    finally:
        view.use_translate_interface, view.language, widgets.wrapped = True, "en_US", wrapped


def search_finds_slerp_in_chinese():
    key_rotations({1: (0, 0, 0), 11: (65, 25, -35)})
    view = bpy.context.preferences.view
    try:
        view.language, view.use_translate_new_dataname = "zh_HANS", False
        yield from ready()
        yield from user.search("slerp")
        assert user.addon("reports.state").latest.report.tool == "Bake"
    finally:
        view.language = "en_US"


def preferences_move_the_tab_and_add_the_pie():
    preferences = bpy.context.preferences.addons[user.MODULE].preferences
    try:
        preferences.tab, preferences.use_pie, preferences.tolerance = "Spin", True, radians(2)
        yield from user.switch_to("VIEW_3D", "Spin")
        assert abs(settings().convert.tolerance - radians(2)) < 1e-6
        yield from user.move(user.on_screen((0, 0, 0)))
        yield from user.press("R", shift=True, alt=True)
        yield from user.press("NUMPAD_4")
        yield from user.until(lambda: cube().rotation_mode == "QUATERNION", "the pie's first entry")
    finally:
        preferences.tab, preferences.use_pie, preferences.tolerance = "Animation", False, radians(0.1)
    yield from user.switch_to("VIEW_3D")


def draw_every_panel_and_menu():
    """With nothing selected, with an object and with a bone; and with every choice of every setting."""
    key_rotations({7: (0, 0, 179), 8: (0, 0, -179)})
    pages = user.addon("sidebar.pages").PAGES
    cube().select_set(False)
    for page in pages:
        yield from user.show(page.identifier, options=True)
    cube().select_set(True)
    with user.inside():
        bpy.ops.rotation_tools.check()
        bpy.ops.rotation_tools.rank_orders()
    for page in pages:
        yield from user.show(page.identifier, options=True)

    with user.inside():
        bpy.ops.object.armature_add()
        bpy.ops.object.mode_set(mode="POSE")
        bpy.ops.pose.select_all(action="SELECT")
        rig = bpy.context.object
        rig.data.bones.active = rig.data.bones[0]
        for slot in "AB":
            bpy.ops.rotation_tools.capture(slot=slot)
    pivot = settings().pivot
    pivot.pivot_object, pivot.pivot_bone, pivot.to_object, pivot.show_gizmo = rig, "Bone", rig, True
    for number in range(8):
        for name, _ in (page.settings for page in pages if page.settings):
            group = getattr(settings(), name)
            for each in group.bl_rna.properties:
                if each.type == "ENUM":
                    setattr(group, each.identifier, each.enum_items[number % len(each.enum_items)].identifier)
        for page in pages:
            yield from user.show(page.identifier, options=True)

    yield from user.move(user.on_screen((0, 0, 0)))
    for menu in (
        "VIEW3D_MT_pose",
        "ROTATION_TOOLS_MT_main",
        "ROTATION_TOOLS_MT_convert",
        "ROTATION_TOOLS_MT_captures",
        "ROTATION_TOOLS_MT_in_betweens",
        "ROTATION_TOOLS_MT_pie",
    ):
        with user.inside():
            bpy.ops.wm.call_menu(name=menu)
        yield from user.settle()
        yield from user.press("ESC")


def draw_every_redo_panel():
    key_rotations({0: (0, 0, 0), 20: (0, 0, 170)})
    yield from ready()
    calls = [("capture", {"slot": "A"}), ("capture", {"slot": "B"}), ("paste_rotation", {"text": "1, 2, 3"})]
    calls += [(name, {}) for name in ("convert", "blend", "recall", "repair", "simplify")]
    calls += [("scale", {"corner": (1, 0, -1)}), ("align", {"frames": (0, 9), "pivot_object": "Cube"})]
    calls += [(name, {}) for name in ("move_origin", "apply_rotation")]
    for name, arguments in calls:
        with user.inside():
            assert getattr(bpy.ops.rotation_tools, name)("EXEC_DEFAULT", True, **arguments) == {"FINISHED"}
            bpy.ops.screen.redo_last("INVOKE_DEFAULT")
        yield from user.settle()
        yield from user.press("ESC")


def disable_and_enable_while_showing():
    yield from user.show("ROTATE")
    yield from ready()
    bpy.ops.preferences.addon_disable(module=user.MODULE)
    yield from ready()
    assert not hasattr(bpy.types, "ROTATION_TOOLS_PT_main")
    bpy.ops.preferences.addon_enable(module=user.MODULE)
    yield from ready()
    assert settings().tool == "ROTATE"


SCENARIOS = (
    convert_and_undo,
    convert_anyway,
    bake_playback_and_run_again,
    bake_anyway_takes_the_place_of_the_first_bake,
    the_strip_refreshes_what_is_out_of_date_and_makes_a_pose,
    a_preference_adds_keys_that_jump_from_pose_to_pose,
    type_copy_and_paste_in_inspect,
    check_go_to_a_finding_and_fix_it,
    search_finds_an_operator,
    search_knows_the_terms,
    graph_editor_acts_on_its_channels_and_keys,
    dope_sheet_acts_on_its_channels_and_keys,
    a_finding_is_framed_in_the_graph_editor,
    every_page_and_its_result_fit_a_small_screen,
    edit_is_in_sight_in_the_animation_workspace,
    the_panel_and_a_report_are_in_chinese,
    search_finds_slerp_in_chinese,
    preferences_move_the_tab_and_add_the_pie,
    draw_every_panel_and_menu,
    draw_every_redo_panel,
    disable_and_enable_while_showing,
)
