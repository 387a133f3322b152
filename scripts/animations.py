"""Make the manual's pictures of motion: jobs.gif, door.gif, trail-slerp.png and trail-check.png in docs/images.

Needs what screenshots.py needs. Name some of them, without the suffix, to make only those.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from itertools import count
from math import degrees, radians
from pathlib import Path

import bpy
import blf
from mathutils import Euler, Matrix

ROOT = Path(__file__).resolve().parents[1]
IMAGES = ROOT / "docs" / "images"
WIDTH = 500
"""Of the part of the viewport that is shown beside the sidebar."""
STILL, MOVING = 150, 8
"""How long a picture of an animation stays, in hundredths of a second."""
VIEW = Euler((radians(62), 0, radians(20))).to_quaternion()
TUMBLE = {1: (10, -25, -55), 25: (-75, 60, 80)}

Steps = Iterator[None]


class Camera:
    """Inside Blender: takes numbered pictures of one subject, with a caption."""

    def __init__(self, request: Path) -> None:
        self.subject = self.caption = ""
        self._request, self._numbers = request, count()
        bpy.types.SpaceView3D.draw_handler_add(self._draw_caption, (), "WINDOW", "POST_PIXEL")

    def take(self, duration: int = STILL) -> Steps:
        """One picture. Its name says where it belongs, and how long it stays."""
        name = f"{self.subject}_{next(self._numbers):03}_{duration}"
        yield from screenshots.take(self._request, name, user.region("UI").x - WIDTH)

    def film(self, frames: Iterable[int]) -> Steps:
        """A picture of each frame. The last one stays."""
        *moving, last = frames
        for frame in (*moving, last):
            bpy.context.scene.frame_set(frame)
            yield from self.take(STILL // 2 if frame == last else MOVING)

    def _draw_caption(self) -> None:
        blf.size(0, 20)
        blf.color(0, 1, 1, 1, 1)
        blf.position(0, bpy.context.region.width - WIDTH + 20, 24, 0)
        blf.draw(0, self.caption)


def settings() -> bpy.types.PropertyGroup:
    """The panel's."""
    return bpy.context.scene.rotation_tools


def clear_the_stage(page: str, middle: tuple[float, float, float], distance: float) -> Steps:
    """An empty scene and a fresh panel, with a point in the middle of the picture."""
    bpy.data.batch_remove([*bpy.data.objects, *bpy.data.actions])
    bpy.context.scene.property_unset("rotation_tools")
    bpy.context.scene.frame_set(1)
    state = user.addon("reports.state")
    vars(state.latest).update(vars(state.PanelState()))
    view, region = user.region().data, user.region()
    view.view_rotation, view.view_distance = VIEW, distance
    view.view_location = middle
    view.update()
    aside = (region.width - WIDTH) / region.width * distance / view.window_matrix[0][0]
    view.view_location -= view.view_rotation.to_matrix().col[0] * aside
    yield from user.show(page)


def block(name: str, size: tuple[float, float, float], middle: tuple[float, float, float]) -> bpy.types.Object:
    """A box, which is selected alone."""
    with user.inside():
        bpy.ops.mesh.primitive_cube_add(size=1, location=middle)
        obj = bpy.context.object
    obj.data.transform(Matrix.Diagonal((*size, 1)))
    obj.name, obj.color = name, (0.4, 0.4, 0.42, 1)
    return obj


def keyed_head(poses: dict[int, Iterable[float]]) -> bpy.types.Object:
    """Suzanne with Euler keys, in degrees."""
    with user.inside():
        bpy.ops.mesh.primitive_monkey_add()
        head = bpy.context.object
    head.color = 0.55, 0.55, 0.58, 1
    for frame, angles in poses.items():
        head.rotation_euler = [radians(angle) for angle in angles]
        head.keyframe_insert("rotation_euler", frame=frame)
    bpy.context.scene.frame_set(1)
    return head


def run(operator: str, **values: object) -> Steps:
    """As a button of the panel would."""
    yield from user.settle()
    with user.inside():
        getattr(bpy.ops.rotation_tools, operator)(**values)


def fresh_trail() -> Steps:
    """Wait until the trail shows what the panel is set to."""
    yield from user.settle()
    watch = user.addon("tools.trail.watch")
    while watch.tick() == 0:
        yield


def convert(camera: Camera) -> Steps:
    """From Euler keys to quaternions."""
    yield from clear_the_stage("CONVERT", (0, 0, 0), 12)
    keyed_head(TUMBLE)
    camera.caption = "Convert: another rotation mode, the same motion"
    yield from camera.take()
    yield from run("convert", mode="QUATERNION")
    yield from camera.film(range(1, 26, 2))


def door(camera: Camera) -> Steps:
    """A door whose origin is in its middle swings on a picked edge."""
    yield from clear_the_stage("ROTATE", (-0.25, -0.2, 0.95), 10)
    for name, size, middle in (("Left", 0.1, -0.56), ("Right", 0.1, 0.56)):
        block(name, (size, 0.16, 2.1), (middle, 0.02, 1.05))
    block("Lintel", (1.22, 0.16, 0.1), (0, 0.02, 2.1))
    leaf = block("Door", (1, 0.06, 2), (0, 0, 1.02))
    leaf.color = 0.6, 0.33, 0.15, 1
    pivot = settings().pivot
    pivot.timing, pivot.angle, pivot.easing = "ANIMATE", radians(-110), "BEZIER"
    yield from user.settle()
    with user.inside():
        ends = (leaf.location + leaf.data.vertices[number].co for number in (0, 1))
        user.addon("tools.pivot.picked").use_edge(bpy.context, *ends)
        values = user.addon("tools.pivot.settings").move_values(
            bpy.context, user.addon("tools.pivot.options").TurnOptions
        )
    yield from camera.take()
    yield from run("rotate", **values)
    yield from camera.film(range(1, 26, 2))


def slerp_preview() -> Steps:
    """Two Euler poses, with the path that plays beside the true arc."""
    yield from clear_the_stage("BAKE", (0, 0, 0.1), 14)
    # The head turns about the line of sight, so that the ticks are seen at their true spacing.
    poses = (VIEW @ Euler((0, radians(-60), radians(180 + angle))).to_quaternion() for angle in (82, -82))
    keyed_head(
        {frame: [degrees(angle) for angle in pose.to_euler()] for frame, pose in zip((1, 25), poses, strict=True)}
    )
    settings().trail.axis = "-Y"
    yield from fresh_trail()


def jobs(camera: Camera) -> Steps:
    """The three main jobs, one after the other."""
    yield from convert(camera)
    camera.caption = "Pivot: turn about any point or edge"
    yield from door(camera)
    camera.caption = "Bake: the true arc from pose to pose"
    yield from slerp_preview()
    yield from camera.take()
    yield from run("bake")
    yield from fresh_trail()
    yield from camera.film(range(1, 26, 2))


def trail_slerp(camera: Camera) -> Steps:
    """Slerp, Nlerp and the long way."""
    yield from slerp_preview()
    for method, long_way in (("SLERP", False), ("NLERP", False), ("SLERP", True)):
        settings().bake.method, settings().bake.long_way = method, long_way
        camera.caption = "Slerp, the long way" if long_way else method.title()
        yield from fresh_trail()
        yield from camera.take()


def trail_check(camera: Camera) -> Steps:
    """A wrap and a pass through gimbal lock."""
    yield from clear_the_stage("REPAIR", (0, 0, 0), 13)
    keyed_head({1: (0, 0, 60), 12: (0, 10, 172), 13: (0, 12, -179), 25: (10, 88, -100), 36: (-50, 130, -40)})
    settings().trail.axis = "-Y"
    yield from run("check")
    yield from fresh_trail()
    yield from camera.take()


SUBJECTS = {"jobs": jobs, "door": door, "trail-slerp": trail_slerp, "trail-check": trail_check}


def take_all(request: Path, subjects: list[str]) -> Steps:
    """Inside Blender: the pictures of each subject."""
    yield from user.arrive()
    preferences, space, camera = bpy.context.preferences, user.area().spaces.active, Camera(request)
    preferences.view.gizmo_size, preferences.system.viewport_aa = 50, "FXAA"
    space.show_region_toolbar = space.show_gizmo_navigate = False
    overlay, space.lens = space.overlay, 120
    overlay.show_text = overlay.show_cursor = overlay.show_axis_x = overlay.show_axis_y = False
    overlay.show_outline_selected, space.shading.color_type = False, "OBJECT"
    yield from user.settle()
    for subject in subjects:
        camera.subject, camera.caption = subject, ""
        yield from SUBJECTS[subject](camera)


def put_together(subject: str, pictures: list[Path]) -> Path:
    """An animation of pictures that move, or else the viewports side by side with the last sidebar."""
    durations = [picture.stem.rpartition("_")[2] for picture in pictures]
    if str(MOVING) in durations:
        timed = (word for pair in zip(durations, pictures, strict=True) for word in ("-delay", *pair))
        options = [*timed, "-loop", "0", "+dither", "+remap", "-fuzz", "1%", "-layers", "Optimize"]
        result = IMAGES / f"{subject}.gif"
    else:
        options = [*(f"{picture}[{WIDTH}x9999+0+0]" for picture in pictures[:-1]), pictures[-1], "+append", "+repage"]
        options += ["+dither", "-colors", "255", "-strip"]
        result = IMAGES / f"{subject}.png"
    subprocess.run(["convert", *options, result], check=True)
    return result


def main() -> None:
    """Have Blender photographed, and put the pictures together."""
    subjects = sys.argv[1:] or list(SUBJECTS)
    if unknown := set(subjects) - set(SUBJECTS):
        sys.exit(f"There is no picture called {unknown.pop()}. Choose from {', '.join(SUBJECTS)}.")
    with tempfile.TemporaryDirectory() as folder:
        screenshots.photograph(__file__, Path(folder), *subjects)
        for subject in subjects:
            if not (pictures := sorted(Path(folder).glob(f"{subject}_*.png"))):
                sys.exit(f"Blender took no picture for {subject}.")
            result = put_together(subject, pictures)
            print(f"Saved {result}, {result.stat().st_size // 1000} kB")


if __name__ == "__main__":
    sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "tests" / "ui" / "window")]
    import screenshots

    if "--" in sys.argv:
        import user

        screenshots.user = user
        archive, request_path, *chosen = sys.argv[sys.argv.index("--") + 1 :]
        user.install(archive)
        user.run(take_all(Path(request_path), chosen))
    else:
        main()
