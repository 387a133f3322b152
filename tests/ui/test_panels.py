"""Registration, settings and wording of the interface."""

import subprocess
import sys
from inspect import signature

import bpy
import pytest

import rotation_tools
import stage
from rotation_tools import api
from rotation_tools.ui.sidebar.pages import FEATURES


@pytest.fixture
def enabled():
    """For each test alone, as some need it disabled."""
    rotation_tools.register()
    yield
    rotation_tools.unregister()


def traces():
    handlers = {name: getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)}
    menus = (bpy.types.VIEW3D_MT_object, bpy.types.VIEW3D_MT_pose)
    return {
        "types": [name for name in dir(bpy.types) if name.startswith("ROTATION_TOOLS")],
        "operators": dir(bpy.ops.rotation_tools),
        "gizmo": bpy.types.GizmoGroup.bl_rna_get_subclass_py("ROTATION_TOOLS_GGT_pivot"),
        "handlers": {name: list(each) for name, each in handlers.items() if isinstance(each, list)},
        "menus": [len(getattr(menu.draw, "_draw_funcs", [menu.draw])) for menu in menus],
        "properties": [holder.bl_rna.properties.keys() for holder in (bpy.types.Scene, bpy.types.WindowManager)],
        "stored": list(bpy.context.window_manager.keys()),
    }


def operator_types():
    return [getattr(bpy.ops.rotation_tools, name).get_rna_type() for name in dir(bpy.ops.rotation_tools)]


def setting_groups():
    settings = bpy.context.scene.rotation_tools
    return {each.settings[0]: getattr(settings, each.settings[0]) for each in FEATURES if each.settings}


def own_properties(struct):
    return [each for each in struct.properties if each.identifier not in ("rna_type", "name")]


def test_enabling_and_disabling_leaves_nothing_behind():
    stage.empty().select_set(True)
    before = traces()
    for _ in range(2):
        rotation_tools.register()
        try:
            assert bpy.ops.rotation_tools.check() == {"FINISHED"}
            during = traces()
        finally:
            rotation_tools.unregister()
        assert all(during[name] != before[name] for name in before if name != "stored")
        assert traces() == before


@pytest.mark.parametrize("last", ["", "rotation_tools.unregister()"])
def test_python_exits_cleanly(last):
    use = "bpy.ops.rotation_tools.convert()"  # which imports the tools
    code = f"import bpy, rotation_tools; rotation_tools.register(); {use}; {last}"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=False).returncode == 0


@pytest.mark.usefixtures("enabled")
def test_everything_has_a_tooltip():
    structs = [*operator_types(), *(group.bl_rna for group in setting_groups().values())]
    fields = [each for struct in structs for each in own_properties(struct)]
    items = [item for each in fields if each.type == "ENUM" for item in each.enum_items]
    assert len(items) > 100
    described = [*operator_types(), *fields, *items]
    assert [each.identifier for each in described if not each.description or each.description.endswith(".")] == []


@pytest.mark.usefixtures("enabled")
def test_no_operator_remembers_an_earlier_call():
    fields = [each for struct in operator_types() for each in own_properties(struct)]
    assert [each.identifier for each in fields if not each.is_skip_save] == []


@pytest.mark.usefixtures("enabled")
@pytest.mark.parametrize(
    "name",
    [
        "convert",
        "rotate",
        "scale",
        "align",
        "bake",
        "blend",
        "repair",
        "simplify",
        "gear",
        "bake_playback",
        "apply_rotation",
        "reparent",
    ],
)
def test_operators_mirror_the_api(name):
    fields = getattr(bpy.ops.rotation_tools, name).get_rna_type().properties
    for argument in signature(getattr(api, name)).parameters.values():
        if argument.name not in ("targets", "objects", "progress", "actions", "findings"):
            field = fields[argument.name]
            if isinstance(argument.default, str | int | float) and not getattr(field, "is_array", False):
                assert field.default == pytest.approx(argument.default), argument.name


# Files store these numbers. Items may be added, but none of these may ever change.
SAVED_NUMBERS = {
    "convert.mode": "QUATERNION XYZ XZY YXZ YZX ZXY ZYX AXIS_ANGLE BEST_EULER",
    "convert.method": "MATCH_MOTION KEEP_KEYS EVERY_FRAME",
    "pivot.pivot_type": "CURSOR ACTIVE MEDIAN ORIGIN OBJECT POINT BOUNDS",
    "pivot.space": "GLOBAL LOCAL PARENT CURSOR PIVOT VIEW",
    "pivot.axis_type": "X Y Z VECTOR THROUGH EDGE",
    "pivot.timing": "POSE ANIMATE WHOLE",
    "pivot.easing": "LINEAR BEZIER SINE QUAD CUBIC QUART QUINT EXPO CIRC BACK BOUNCE ELASTIC",
    "pivot.ease": "EASE_IN_OUT EASE_IN EASE_OUT AUTO",
    "pivot.direction_type": "X Y Z -X -Y -Z VECTOR",
    "pivot.to_type": "X Y Z -X -Y -Z VECTOR OBJECT",
    "pivot.up_axis": "X Y Z -X -Y -Z NONE",
    "bake.range_type": "PLAYHEAD SELECTED TYPED",
    "bake.poses": "FRAMES CAPTURED",
    "bake.method": "SLERP NLERP SCREW SMOOTH",
    "bake.axis_type": "X Y Z -X -Y -Z VECTOR AUTO",
    "bake.space": "LOCAL WORLD",
    "bake.spacing": "FEWEST STEP",
    "roll.axle": "NONE X Y Z AUTO",
    "aim.to_type": "OBJECT TRAVEL",
    "bake_playback.range_type": "SCENE TYPED",
    "gear.axis": "X Y Z -X -Y -Z",
    "reparent.range_type": "SCENE TYPED",
    "inspect.space": "LOCAL WORLD",
    "inspect.order": "OWN XYZ XZY YXZ YZX ZXY ZYX",
}


@pytest.mark.usefixtures("enabled")
def test_saved_numbers_keep_their_meaning():
    for path, identifiers in SAVED_NUMBERS.items():
        group, name = path.split(".")
        items = setting_groups()[group].bl_rna.properties[name].enum_items
        assert [items[each].value for each in identifiers.split()] == list(range(len(identifiers.split()))), path


@pytest.mark.usefixtures("enabled")
def test_settings_are_saved_and_the_report_is_not(tmp_path):
    from rotation_tools.ui.reports import state

    pivot = setting_groups()["pivot"]
    pivot.pivot_object, pivot.side_x, pivot.timing = stage.empty("Hinge"), "HIGH", "WHOLE"
    pivot.pivot_object.select_set(True)
    bpy.ops.rotation_tools.check()
    assert state.latest.report
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "shot.blend"))
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "shot.blend"))
    pivot = setting_groups()["pivot"]
    assert (pivot.pivot_object.name, pivot.corner[:], pivot.timing) == ("Hinge", (1, 0, -1), "WHOLE")
    assert (state.latest.report, state.latest.findings) == (None, None)


def test_a_long_report_lists_every_target_with_skipped_ones_first():
    from rotation_tools.ui.reports.results import rows_of

    results = [api.Result(f"Prop {number}", error=number) for number in range(1000)]
    results[700].status, results[700].reason = "SKIPPED", "It is linked."
    rows = rows_of(api.Report("Convert", results, notes=["A note."]))
    assert rows[:3] == [results[700], "A note.", results[999]]
    assert len(rows) == 1001
