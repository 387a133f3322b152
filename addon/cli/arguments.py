"""Read and check the command's arguments."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Sequence
from dataclasses import dataclass
from math import inf, radians
from pathlib import Path
from typing import Any

from .job import Task

FORMATS = (".blend", ".glb", ".gltf", ".fbx", ".bvh")
MODES = ("QUATERNION", "AXIS_ANGLE", "XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX", "BEST_EULER")
METHODS = ("MATCH_MOTION", "KEEP_KEYS", "EVERY_FRAME")
INTERPOLATIONS = ("BEZIER", "LINEAR")
API_OPTIONS = ("mode", "method", "step", "force", "include", "tolerance", "interpolation", "frames", "dry_run")
SIMPLIFY_OPTIONS = ("distance", "location", "location_tolerance", "smooth", "shared_frames")
TOOLS = {
    "convert": "Change the rotation mode, keeping the motion",
    "check": "List faults in the rotation keys, changing nothing",
    "repair": "Fix the faults that have a safe fix",
    "simplify": "Use fewer rotation keys, keeping the motion",
    "bake-playback": "Turn constraints, drivers, NLA layers, modifiers and rigid bodies into few keys",
}
EXIT_CODES = "Exit code: 0 done, 1 something was skipped or found, 2 a file failed or an argument is wrong."


@dataclass(frozen=True)
class Invocation:
    """One call of the command."""

    task: Task
    inputs: list[Path]
    output_file: Path | None
    output_folder: Path | None
    in_place: bool
    writes: bool
    processes: int
    timeout: float
    as_json: bool


def parse(argv: Sequence[str] | None, program: str) -> Invocation:
    """Exit with the usage and code 2 where the arguments are wrong."""
    parser = ArgumentParser(prog=program, description="Batch jobs on rotation animation.", epilog=EXIT_CODES)
    parser.set_defaults(output=None, in_place=False, actions=[])
    tools = parser.add_subparsers(dest="tool", required=True)
    for name, summary in TOOLS.items():
        _add_arguments(tools.add_parser(name, help=summary, description=f"{summary}.", epilog=EXIT_CODES), name)
    given = parser.parse_args(argv)
    refuse = tools.choices[given.tool].error

    writes = given.tool != "check" and not given.dry_run
    if writes and not (given.output or given.in_place):
        refuse("say where the result goes with -o or --in-place, or pass --dry-run")
    output_file, output_folder = None, given.output
    if given.output and given.output.suffix.lower() == ".blend":
        output_file, output_folder = given.output, None
        if len(given.inputs) > 1 or given.inputs[0].is_dir():
            refuse("with several inputs or a folder, -o must name a folder")
    elif given.output and given.output.suffix.lower() in FORMATS:
        refuse("results are saved as .blend, so -o must name a .blend file or a folder")
    return Invocation(
        task=Task(
            given.tool.replace("-", "_"),
            _api_options(given),
            given.objects,
            given.bones,
            given.actions,
            given.trust_scripts,
        ),
        inputs=given.inputs,
        output_file=output_file,
        output_folder=output_folder,
        in_place=given.in_place,
        writes=writes,
        processes=given.jobs,
        timeout=given.timeout,
        as_json=given.json,
    )


def _add_arguments(parser: ArgumentParser, tool: str) -> None:
    add = parser.add_argument
    add("inputs", nargs="+", type=Path, metavar="INPUT", help=f"files ({', '.join(FORMATS)}), or folders of them")
    if tool == "convert":
        add("--to", dest="mode", required=True, type=_constant, choices=MODES, metavar="MODE", help=", ".join(MODES))
        add("--method", type=_constant, choices=METHODS, metavar="METHOD", help=f"{', '.join(METHODS)}; default: first")
        add("--step", type=_count, metavar="FRAMES", help="distance between keys for EVERY_FRAME; default: 1")
        add("--force", action="store_true", help="convert even where a driver, constraint or blend would change")
        add("--include", action="append", metavar="NAME", help="an unassigned action that belongs to the targets")
    if tool in {"convert", "simplify", "bake-playback"}:
        add("--tolerance", type=_tolerance, metavar="DEGREES", help="how far the motion may change; default: 0.1")
        kinds = "BEZIER, or LINEAR for game engines; default: first"
        add("--interpolation", type=_constant, choices=INTERPOLATIONS, metavar="KIND", help=kinds)
        add("--distance", type=_positive, metavar="UNITS", help="how far a bone or an object may stray in the world")
    if tool == "simplify":
        add("--location", action="store_true", help="simplify location and scale too")
        add("--location-tolerance", type=_positive, metavar="UNITS", help="how far location and scale may change")
        add("--smooth", type=_width, metavar="FRAMES", help="first remove jitter over this many frames")
        add("--shared-frames", action="store_true", help="put the keys of all targets on the same frames")
    if tool == "bake-playback":
        add("--force", action="store_true", help="bake even what is sheared, or where something else would change")
        add("--frames", nargs=2, type=float, metavar=("FIRST", "LAST"), help="the range; default: the scene's")
        add("--location-tolerance", type=_positive, metavar="UNITS", help="how far a target may stray; default: 0.001")
    if tool != "check":
        destination = parser.add_mutually_exclusive_group().add_argument
        destination("-o", "--output", type=Path, metavar="PATH", help="a .blend file for one input, or a folder")
        destination("--in-place", action="store_true", help="overwrite each .blend input, keeping a .blend1")

    add = parser.add_argument_group("filters", "Names or wildcard patterns. Each may be repeated.").add_argument
    for name, effect in (
        ("--objects", "only these objects and their bones"),
        ("--bones", "only these bones, and no objects"),
        ("--actions", "only what these actions animate" if tool == "convert" else "only these actions"),
    ):
        if (tool, name) != ("bake-playback", "--actions"):  # it bakes whatever plays
            add(name, action="append", default=[], metavar="NAME", help=effect)

    add = parser.add_argument_group("running").add_argument
    add("-n", "--dry-run", action="store_true", help="report, but write nothing")
    add("--trust-scripts", action="store_true", help="run the Python in each .blend, as its drivers may need")
    add("--json", action="store_true", help="print the reports as one JSON document")
    add("-j", "--jobs", type=_count, default=1, metavar="N", help="files to work on at once; default: 1")
    add("--timeout", type=_positive, default=3600, metavar="SECONDS", help="time allowed a file; default: 3600")


def _api_options(given: Namespace) -> dict[str, Any]:
    """Only what was given, so that the defaults are the API's own."""
    names = () if given.tool == "check" else (*API_OPTIONS, *SIMPLIFY_OPTIONS)
    return {name: value for name in names if (value := getattr(given, name, None)) is not None}


def _constant(text: str) -> str:
    return text.upper().replace("-", "_")


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"expected a whole number of at least 1, got {text!r}")
    return int(text)


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < inf:
            return float(text)
    except ValueError:
        pass
    raise ArgumentTypeError(f"expected a number above 0, got {text!r}")


def _width(frames: str) -> float:
    return _positive(frames) if frames.strip("0.") or "0" not in frames else 0.0


def _tolerance(degrees: str) -> float:
    return radians(_positive(degrees))
