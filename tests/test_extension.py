"""The built zip, installed into a scratch profile. Run as a script, this file is that Blender session."""

import os
import subprocess
import sys
from math import radians
from pathlib import Path

import bpy

TESTS = Path(__file__).resolve().parent
MODULE = "bl_ext.user_default.rotation_tools"
CALLS = [
    ("check", {}),
    ("fix_finding", {"index": 0}),
    ("repair", {}),
    ("rank_orders", {}),
    ("simplify", {"tolerance": radians(1)}),
    ("capture", {"slot": "A"}),
    ("paste_rotation", {"text": "10, 20, 30"}),
    ("copy_rotation", {}),
    ("capture", {"slot": "B"}),
    ("swap_captures", {}),
    ("recall", {"slot": "A"}),
    ("blend", {"factor": 0.3, "key": True}),
    ("clear_captures", {}),
    ("bake", {"frames": (0, 20), "method": "SLERP", "turns": 0}),
    ("rotate", {"pivot": (1, 0, 0), "axis": (0, 1, 0), "angle": 1, "frames": (0, 20), "easing": "LINEAR"}),
    ("jump_to_pose", {"next": True}),
    ("edit_span", {}),
    ("cancel_edit", {}),
    ("make_pose", {}),
    ("roll", {"frames": (0, 20), "radius": 0.5}),
    ("aim", {"frames": (0, 20)}),
    ("gear", {"frames": (0, 20), "source": "Other"}),
    ("refresh", {}),
    ("forget", {}),
    ("scale", {"factor": 2}),
    ("align", {"to": (1, 0, 0)}),
    ("move_origin", {"point": (1, 2, 3)}),
    ("reparent", {"parent": "Other", "frames": (0, 20)}),
    ("reparent", {"frames": (0, 20)}),
    ("apply_rotation", {"scale": True}),
    ("convert", {"mode": "ZXY", "method": "KEEP_KEYS"}),
    ("bake_playback", {"frames": (0, 20)}),
    ("copy_report", {}),
]
ELSEWHERE = [
    "pick",
    "hold_input",
    "select_poses",
    "move_origin_anyway",
    "apply_rotation_anyway",
    "reparent_anyway",
    "bake_anyway",
]
"""These need a window, an editor or a scene of their own, which the tests in ui/ give them."""


def test_the_installed_zip_runs_every_operator(tmp_path):
    subprocess.run([sys.executable, TESTS.parent / "scripts" / "build.py", tmp_path], check=True)
    (tmp_path / "profile").mkdir()
    environment = {
        **os.environ,
        "BLENDER_USER_RESOURCES": str(tmp_path / "profile"),
        "PYTHONPATH": str(TESTS / "support"),
    }
    command = [sys.executable, __file__, next(tmp_path.glob("*.zip"))]
    run = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stdout + run.stderr
    assert "Traceback" not in run.stdout + run.stderr


def install_and_run(archive):
    import stage

    stage.reset()
    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    bpy.ops.preferences.addon_disable(module=MODULE)
    assert dir(bpy.ops.rotation_tools) == []
    bpy.ops.preferences.addon_enable(module=MODULE)

    stage.animate(stage.empty("Other"), {0: (0, 0, 0), 20: (0, 0, 90)})
    obj = stage.animate(stage.empty(), {1: (0, 0, 179), 2: (0, 0, -179)})
    obj.select_set(True)
    bpy.context.view_layer.objects.active = obj
    for name, arguments in CALLS:
        assert getattr(bpy.ops.rotation_tools, name)(**arguments) == {"FINISHED"}, name
    obj.driver_add("rotation_euler", 0).driver.expression = "frame / 10"
    assert bpy.ops.rotation_tools.convert(mode="QUATERNION") == {"CANCELLED"}
    assert bpy.ops.rotation_tools.convert_anyway() == {"FINISHED"}
    assert obj.rotation_mode == "QUATERNION"
    obj.driver_add("rotation_quaternion", 1).driver.expression = "frame / 500"
    assert bpy.ops.rotation_tools.convert(mode="XYZ") == {"CANCELLED"}
    assert bpy.ops.rotation_tools.bake_and_retry() == {"FINISHED"}
    assert obj.rotation_mode == "XYZ"

    assert set(dir(bpy.ops.rotation_tools)) == {
        *dict(CALLS),
        "convert_anyway",
        "bake_and_retry",
        "bake_skipped",
        *ELSEWHERE,
    }
    manual = Path(sys.modules[MODULE].__file__).parent / "manual"
    assert (manual / "bake.html").as_uri() == bpy.types.WM_OT_doc_view_manual._lookup_rna_url(
        "bpy.ops.rotation_tools.bake"
    )
    assert '<h2 id="methods">Methods</h2>' in (manual / "reference" / "bake.html").read_text(encoding="utf-8")

    bpy.context.preferences.addons[MODULE].preferences.tolerance = radians(2)
    assert abs(bpy.context.scene.rotation_tools.bake.tolerance - radians(2)) < 1e-6
    assert "rotation_tools" not in sys.modules, "the installed copy must not import another"


if __name__ == "__main__":
    install_and_run(sys.argv[1])
