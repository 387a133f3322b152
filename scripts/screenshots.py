"""Photograph the interface on a screen of 1366 x 768: the manual's pictures, or with --pages all there is to look at.

Needs bpy, Xvfb, ImageMagick, and a Blender executable in ROTATION_TOOLS_BLENDER. That Blender runs this file too.
"""

import argparse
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
IMAGES = ROOT / "docs" / "images"
WIDTH, HEIGHT = 1366, 768
TABS = 26
"""The width of the sidebar's tabs."""


def main() -> None:
    """Take the pictures that the command line asks for."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pages", type=Path, help="folder for a picture of each page, in each editor")
    parser.add_argument("--language", default="en_US", help="Blender's name for it, such as zh_HANS")
    arguments = parser.parse_args()
    photograph(__file__, arguments.pages or IMAGES, arguments.language, "pages" if arguments.pages else "manual")


def photograph(script: str, output: Path, *arguments: str) -> None:
    """Start Blender on a virtual screen with `--python script -- ZIP REQUEST *arguments`, and take what it asks for."""
    from build import build

    blender = shutil.which(os.environ.get("ROTATION_TOOLS_BLENDER", ""))
    if blender is None:
        sys.exit("Set ROTATION_TOOLS_BLENDER to a Blender executable.")
    output.mkdir(parents=True, exist_ok=True)
    screen_command = ["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(screen_command, stdout=subprocess.PIPE, text=True) as screen,
    ):
        try:
            environment = {**os.environ, "DISPLAY": f":{screen.stdout.readline().strip()}"}
            environment["BLENDER_USER_RESOURCES"] = folder
            request = Path(folder, "request")
            command = [blender, "--factory-startup", "--enable-event-simulate", "--python", script, "--"]
            command += [build(folder), request, *arguments]
            with subprocess.Popen(command, cwd=ROOT, env=environment) as session:
                while session.poll() is None:
                    if request.exists() and request.read_text():
                        name, *cut = request.read_text().split()
                        small = ["+repage", "+dither", "-colors", "255", "-strip", f"PNG8:{output / name}.png"]
                        subprocess.run(["import", "-window", "root", *cut, *small], env=environment, check=True)
                        print(f"{output / name}.png")
                        request.unlink()
                    time.sleep(0.05)
        finally:
            screen.terminate()


def take(request: Path, name: str, left: int | None = None) -> Iterator[None]:
    """Inside Blender: have the editor photographed from `left` on, or else the panel alone, and wait for that."""
    user.area().tag_redraw()
    yield from user.move((WIDTH - 10, 10))
    for _ in range(2):
        yield from user.settle()
    sidebar = user.region("UI")
    top, right = HEIGHT - sidebar.y - sidebar.height, sidebar.x + sidebar.width
    if left is None:
        cut = f"-crop {sidebar.width - TABS - 4}x{sidebar.height - 12}+{sidebar.x + 4}+{top} -trim"
    else:
        cut = f"-crop {right - left}x{sidebar.height - 4}+{left}+{top}"
    request.write_text(f"{name} {cut}")
    yield from user.until(lambda: not request.exists(), "the picture")


def set_the_scene() -> Iterator[None]:
    """Inside Blender: a crate that has tipped over one edge, and is about to tip over the next."""
    yield from user.arrive()
    preferences, scene, space = bpy.context.preferences, bpy.context.scene, user.area().spaces.active
    preferences.view.gizmo_size = 60
    space.show_region_toolbar = space.show_gizmo_navigate = False
    space.overlay.show_text = space.overlay.show_cursor = False
    space.shading.color_type = "OBJECT"
    view = space.region_3d
    view.view_rotation = Euler((radians(72), 0, radians(22))).to_quaternion()
    view.view_location, view.view_distance = (2.3, 0, 1), 8.5

    bpy.data.batch_remove([bpy.data.objects["Camera"], bpy.data.objects["Light"]])
    crate = bpy.data.objects["Cube"]
    crate.name, crate.location, crate.color = "Crate", (0, 0, 1), (0.25, 0.45, 0.8, 1)
    pivot = scene.rotation_tools.pivot
    pivot.pivot_type, pivot.pivot, pivot.axis_type, pivot.through = "POINT", (3, 0, 0), "THROUGH", (3, 1, 0)
    pivot.timing, pivot.move_on = "ANIMATE", True
    yield from user.settle()
    with user.inside():
        bpy.ops.rotation_tools.rotate(pivot=(1, 0, 0), axis=(0, 1, 0), angle=radians(90), frames=(1, 25), move_on=True)
        bpy.ops.object.paths_calculate(range="KEYS_ALL")
    crate.animation_visualization.motion_path.show_keyframe_numbers = False


def empty(name: str) -> bpy.types.Object:
    """Inside Blender: a new object for a field to name."""
    obj = bpy.data.objects.new(name, None)
    bpy.context.scene.collection.objects.link(obj)
    return obj


def take_for_the_manual(request: Path) -> Iterator[None]:
    """Inside Blender: the panel beside the viewport, and each page as it first shows."""
    yield from set_the_scene()
    bpy.context.preferences.system.viewport_aa = "8"
    yield from user.show("ROTATE")
    yield from take(request, "panel", user.region().x + 170)
    bpy.context.preferences.system.viewport_aa = "OFF"
    user.addon("reports.state").latest.report = None
    settings = bpy.context.scene.rotation_tools
    settings.gear.source, settings.reparent.parent, settings.aim.to_object = map(empty, ("Motor", "Cart", "Target"))
    bpy.context.scene.frame_set(9)
    for page in user.addon("sidebar.pages").PAGES:
        yield from user.show(page.identifier)
        yield from take(request, f"page-{page.identifier.lower()}")


def take_every_page(request: Path) -> Iterator[None]:
    """Inside Blender: each page as it first shows, and with its options open."""
    yield from set_the_scene()
    for editor in ("VIEW_3D", "FCURVES", "DOPESHEET"):
        yield from user.switch_to(editor)
        for page in user.addon("sidebar.pages").PAGES:
            if editor == "VIEW_3D" or page.in_editors:
                for options in (False, True) if page.options and editor == "VIEW_3D" else (False,):
                    yield from user.show(page.identifier, options=options)
                    name = f"{editor}_{page.identifier}{'_options' * options}".lower()
                    yield from take(request, name, user.region("UI").x)
    yield from user.switch_to("VIEW_3D")
    yield from user.open_workspace("Animation")
    for identifier in ("ROTATE", "BAKE"):
        yield from user.show(identifier)
        yield from take(request, f"animation_workspace_{identifier.lower()}", user.region("UI").x)


if __name__ == "__main__":
    if "--" in sys.argv:
        sys.path.insert(0, str(ROOT / "tests" / "ui" / "window"))
        import user

        archive, request_path, language, subject = sys.argv[-4:]
        user.install(archive)
        bpy.context.preferences.view.language = language
        user.run((take_every_page if subject == "pages" else take_for_the_manual)(Path(request_path)))
    else:
        main()
