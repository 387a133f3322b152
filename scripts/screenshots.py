"""Make docs/images/panel.png: the panel beside a crate that rolls over its edge.

Needs bpy, Xvfb, ImageMagick, and a Blender executable in ROTATION_TOOLS_BLENDER. That Blender runs this file too.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from math import radians
from pathlib import Path

import bpy
from mathutils import Euler

ROOT = Path(__file__).resolve().parent.parent
PICTURE = ROOT / "docs" / "images" / "panel.png"
WIDTH, HEIGHT = 1320, 1075


def main() -> None:
    """Start Blender on a virtual screen, and photograph the viewport once the scene is ready."""
    from build import build

    blender = shutil.which(os.environ.get("ROTATION_TOOLS_BLENDER", ""))
    if blender is None:
        sys.exit("Set ROTATION_TOOLS_BLENDER to a Blender executable.")
    screen_command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(screen_command, stdout=subprocess.PIPE, text=True) as screen,
    ):
        try:
            environment = {**os.environ, "DISPLAY": f":{screen.stdout.readline().strip()}"}
            environment["BLENDER_USER_RESOURCES"] = folder
            crop = Path(folder, "crop")
            command = [blender, "--factory-startup", "--enable-event-simulate", "--python", __file__]
            with subprocess.Popen([*command, "--", build(folder), crop], cwd=ROOT, env=environment) as session:
                while not (crop.exists() and crop.read_text()):
                    if session.poll() is not None:
                        sys.exit("Blender stopped before the scene was ready.")
                    time.sleep(0.1)
                PICTURE.parent.mkdir(exist_ok=True)
                small = ["+repage", "+dither", "-colors", "255", "-strip", f"PNG8:{PICTURE}"]
                subprocess.run(
                    ["import", "-window", "root", "-crop", crop.read_text(), *small], env=environment, check=True
                )
                crop.unlink()
        finally:
            screen.terminate()
    print(PICTURE)


def pose_for_picture(crop: Path) -> Iterator[None]:
    """Inside Blender: set the scene, say which part of the screen to take, and wait until it is taken."""
    from bl_ext.user_default.rotation_tools import api

    yield from user.arrive()
    preferences, scene, space = bpy.context.preferences, bpy.context.scene, user.area().spaces.active
    preferences.system.viewport_aa = "8"
    preferences.view.gizmo_size = 60
    space.show_region_toolbar = space.show_gizmo_navigate = False
    space.overlay.show_text = space.overlay.show_cursor = False
    space.shading.color_type = "OBJECT"
    view = space.region_3d
    view.view_rotation = Euler((radians(72), 0, radians(28))).to_quaternion()
    view.view_location, view.view_distance = (0.8, 0, 1), 6.5

    bpy.data.batch_remove([bpy.data.objects["Camera"], bpy.data.objects["Light"]])
    crate = bpy.data.objects["Cube"]
    crate.name, crate.location, crate.color = "Crate", (0, 0, 1), (0.25, 0.45, 0.8, 1)
    pivot = scene.rotation_tools.pivot
    pivot.pivot_type, pivot.pivot, pivot.axis_type = "POINT", (1, 0, 0), "Y"
    pivot.timing, pivot.show_gizmo = "ANIMATE", True
    yield from user.settle()
    api.rotate(crate, pivot=(1, 0, 0), axis=(0, 1, 0), angle=radians(90), frames=(1, 25))
    with user.inside():
        bpy.ops.object.paths_calculate(range="KEYS_ALL")
    crate.animation_visualization.motion_path.show_keyframe_numbers = False
    scene.frame_set(8)
    yield from user.move((WIDTH - 10, 10))
    for _ in range(10):
        yield from user.settle()

    viewport, sidebar = user.region(), user.region("UI")
    left, top = viewport.x + 20, HEIGHT - viewport.y - viewport.height
    crop.write_text(f"{sidebar.x + sidebar.width - left}x{viewport.height - 4}+{left}+{top}")
    yield from user.until(lambda: not crop.exists(), "the picture")


if __name__ == "__main__":
    if "--" in sys.argv:
        sys.path.insert(0, str(ROOT / "tests" / "ui" / "window"))
        import user

        user.install(sys.argv[-2])
        user.run(pose_for_picture(Path(sys.argv[-1])))
    else:
        main()
