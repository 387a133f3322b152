"""Build a small scene, convert, pivot and bake it, print the reports and save it.

python scripts/demo.py [demo.blend]
"""

import argparse
from math import radians
from pathlib import Path

import bpy

from rotation_tools import api


def cube(name: str, location: tuple[float, float, float], poses: dict[int, tuple[int, int, int]]) -> bpy.types.Object:
    """A cube of size 2, keyed with {frame: XYZ degrees}."""
    bpy.ops.mesh.primitive_cube_add(location=location)
    obj = bpy.context.object
    obj.name = name
    for frame, degrees in poses.items():
        obj.rotation_euler = [radians(angle) for angle in degrees]
        obj.keyframe_insert("rotation_euler", frame=frame)
    return obj


def main() -> None:
    """Run the demo."""
    parser = argparse.ArgumentParser(description="Convert, pivot and bake a small scene.")
    parser.add_argument("output", nargs="?", type=Path, default=Path("dist/demo.blend"))
    output = parser.parse_args().output.resolve()

    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.context.scene.frame_end = 61

    tumbler = cube("Tumbler", (0, 5, 1), {1: (0, 0, 0), 21: (70, 20, -40), 41: (-30, 55, 110), 61: (0, 0, 720)})
    print(api.convert([tumbler], "QUATERNION"))

    roller = cube("Roller", (0, 0, 1), {})
    for first, edge in ((1, 1), (31, 3)):
        print(
            api.rotate(
                [roller], pivot=(edge, 0, 0), axis="Y", angle=radians(90), frames=(first, first + 30), easing="SINE"
            )
        )

    turner = cube("Turner", (0, -5, 1), {1: (0, 0, 0), 61: (120, 40, 90)})
    print(api.bake([turner], frames=(1, 61), turns=1))

    output.parent.mkdir(parents=True, exist_ok=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(output))
    print(f"Saved {output}. It plays without the add-on.")


if __name__ == "__main__":
    main()
