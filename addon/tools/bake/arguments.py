"""Check the arguments of `api.bake` and `api.blend`."""

from ... import limits
from ...curves.timing import Timing
from ...errors import LimitError, RotationToolsError
from ...jobs import validate
from ...jobs.precision import Precision
from ...messages import Message
from ...scene.objects.captures import SLOTS
from .blend import Blending
from .motion import Options

METHODS = ("SLERP", "NLERP", "SCREW", "SMOOTH")

_CAPTURES = {"FRAMES": (), "CAPTURED": ("A", "B"), "CAPTURED_BACKWARD": ("B", "A")}


def slot(value: object) -> str:
    """A or B."""
    return validate.choice("pose", value, SLOTS)


def blending(
    method: object,
    turns: object,
    axis: object,
    space: object,
    location: bool,
    scale: bool,
    differing: bool,
    methods: tuple[str, ...] = METHODS,
) -> Blending:
    """The way from pose to pose."""
    method, count = validate.choice("method", method, methods), validate.number("number of turns", turns)
    validate.turns(count, None)
    if count != round(count):
        raise RotationToolsError(
            Message("Extra turns must be whole, not {:g}, or the second pose would be missed.", count)
        )
    if method == "NLERP" and count not in (0, -1):
        raise RotationToolsError("Nlerp cannot make whole turns. Use Slerp.")
    in_world = validate.choice("space", space, ("LOCAL", "WORLD")) == "WORLD"
    hint = None if axis is None else validate.direction("axis", axis)
    return Blending(method, round(count), hint, in_world, location, scale, differing)


def options(timings: list[Timing], way: Blending, poses: object, precision: Precision, replaces: object) -> Options:
    """All options of a bake."""
    captures = _CAPTURES[validate.choice("source of poses", poses, tuple(_CAPTURES))]
    for timing in timings:
        validate.turns(way.turns, timing)
    validate.turns(way.turns * len(timings), None)
    if way.method == "SMOOTH" and (captures or way.turns or not timings[0].steady):
        raise RotationToolsError("Smooth follows the keys and their timing, so it has no captures, turns or easing.")
    if captures and len(timings) > 1:
        raise RotationToolsError(
            "There are two captured poses, so they need just two frames. Give the first and the last."
        )
    if precision.step and (timings[-1].last - timings[0].first) / precision.step > limits.MAX_KEYS:
        raise LimitError(
            Message("That step makes more than the limit of {:,} keys. Choose a longer one.", limits.MAX_KEYS)
        )
    return Options(timings, way, captures, None if replaces is None else validate.frame(replaces))
