"""Measure every figure of docs/benchmarks.md beside its peer, and print them as Markdown tables."""

import argparse
import contextlib
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import bpy
import numpy as np
import scipy

from benchmarks import (
    bake_playback_speed,
    bake_speed,
    convert_speed,
    math_speed,
    pivot_speed,
    refresh_speed,
    shots,
    simplify_speed,
    start_up_speed,
)

PARTS = ("math", "accuracy", "convert", "simplify", "pivot", "bake", "playback", "refresh", "start-up")


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table under a heading."""
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join([f"\n## {title}\n", *lines])


def main() -> None:
    """Run the chosen parts."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", metavar="FILE:MODE", help="more .blend, .glb or .bvh files to convert")
    parser.add_argument("--capture", type=Path, help="a .bvh file to use in place of the made-up capture")
    parser.add_argument("--character", type=Path, help="a .blend file with a rig, for Bake Playback")
    parser.add_argument("--hand-keyed", type=Path, help="a .blend file with a hand-keyed rig, for Simplify by distance")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    arguments = parser.parse_args()
    if bpy.app.version < (5, 3):
        parser.error("the peers need bpy 5.3 or later, and so Python 3.13")
    capture = shots.shot_of(arguments.capture)
    files = [
        shots.shot_of(Path(path), mode.upper()) for path, _, mode in (each.rpartition(":") for each in arguments.files)
    ]

    against_peer = ("What", "Rotation Tools", "Peer", "Better by")
    parts = {
        "accuracy": (
            ("Scene", "Keys before", "Match Motion", "Keep Keys", "Blender", "Blender, baked"),
            lambda: convert_speed.accuracy([*files, capture]),
        ),
        "convert": (against_peer, lambda: convert_speed.figures(capture)),
        "simplify": (
            against_peer,
            lambda: [
                *simplify_speed.figures(capture),
                *simplify_speed.beside_release(arguments.capture, arguments.hand_keyed),
            ],
        ),
        "pivot": (against_peer, lambda: pivot_speed.figures(capture)),
        "bake": (against_peer, bake_speed.figures),
        "playback": (against_peer, lambda: bake_playback_speed.figures(arguments.character)),
        "refresh": (against_peer, refresh_speed.figures),
        "start-up": (against_peer, start_up_speed.figures),
        "math": (against_peer, math_speed.figures),
    }
    print(f"bpy {bpy.app.version_string}, NumPy {np.__version__}, SciPy {scipy.__version__}")
    for name in arguments.only:
        header, figures = parts[name]
        with contextlib.redirect_stdout(sys.stderr):  # importers chatter
            rows = figures()
        print(table(name.title(), header, rows), flush=True)


if __name__ == "__main__":
    main()
    os._exit(0)  # once Rigify has been enabled, bpy hangs as Python exits
