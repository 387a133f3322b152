"""Properties that several tools share.

A tool's options are declared once, as a mixin for both its operator and its panel settings. None is remembered from an
earlier call, so a script gets the defaults of `api`; the panel hands its own values to the button.

Settings are saved in .blend files by name, and enum items by number. Never rename or renumber one.
"""

from math import radians
from typing import Protocol, TypeAlias

from bpy import props

from ... import limits
from ..clean_exit import hold_modules_by
from ..hints import Values
from ..words import CONTEXT

Property: TypeAlias = "props._PropertyDeferred"
"""What stands in the place of an annotation, to declare a property."""
Item = tuple[str, str, str, int]
"""Identifier, label, tooltip and saved number."""

EULER_ORDERS = ("XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX")
"""In the order of their saved numbers."""

_FIRST_DRIFT = 0.005
_EASINGS: list[Item] = [
    ("LINEAR", "Linear", "Move at a constant speed", 0),
    ("BEZIER", "Bézier", "Start and stop smoothly, as ordinary keys do", 1),
    ("SINE", "Sinusoidal", "Ease very gently", 2),
    ("QUAD", "Quadratic", "Ease gently", 3),
    ("CUBIC", "Cubic", "Ease moderately", 4),
    ("QUART", "Quartic", "Ease strongly", 5),
    ("QUINT", "Quintic", "Ease very strongly", 6),
    ("EXPO", "Exponential", "Ease dramatically", 7),
    ("CIRC", "Circular", "Ease along a quarter circle", 8),
    ("BACK", "Back", "Overshoot, then settle", 9),
    ("BOUNCE", "Bounce", "Bounce like a dropped ball", 10),
    ("ELASTIC", "Elastic", "Swing to and fro like a spring", 11),
]
_EASES: list[Item] = [
    ("EASE_IN_OUT", "In and Out", "Ease at both ends", 0),
    ("EASE_IN", "In", "Ease at the start", 1),
    ("EASE_OUT", "Out", "Ease at the end", 2),
    ("AUTO", "Automatic", "Ease at the end that Blender chooses for this easing", 3),
]
_INTERPOLATIONS: list[Item] = [
    ("BEZIER", "Bézier", "Make the fewest keys, with handles to edit", 0),
    ("LINEAR", "Linear", "Make keys that a game engine plays as Blender does", 1),
]


class _HasDistance(Protocol):
    distance: float


def signed_axes(tooltip: str) -> list[Item]:
    """Items for X, Y, Z, -X, -Y and -Z, numbered 0 to 5. The axis takes the place of {} in the tooltip."""
    return [(axis, axis, tooltip.format(axis), saved) for saved, axis in enumerate(("X", "Y", "Z", "-X", "-Y", "-Z"))]


def flag(name: str, description: str, **more: object) -> Property:
    """A checkbox."""
    return props.BoolProperty(**_common(name, description, more))


def choice(name: str, description: str, items: list[Item], **more: object) -> Property:
    """One of some items; by default the first."""
    return props.EnumProperty(**_common(name, description, {"items": items, "default": items[0][0], **more}))


def whole(name: str, description: str, **more: object) -> Property:
    """A whole number."""
    return props.IntProperty(**_common(name, description, more))


def number(name: str, description: str, **more: object) -> Property:
    """A number."""
    return props.FloatProperty(**_common(name, description, more))


def vector(name: str, description: str, **more: object) -> Property:
    """Three numbers, unless a `size` is given."""
    return props.FloatVectorProperty(**_common(name, description, {"subtype": "XYZ", "precision": 3, **more}))


def text(name: str, description: str, **more: object) -> Property:
    """A string."""
    return props.StringProperty(**_common(name, description, more))


def tolerance(default: float = limits.TOLERANCE, **more: object) -> Property:
    """The angular tolerance. Its limits are soft, so that a wrong value gets a message rather than being clamped."""
    return number(
        "Tolerance",
        "Largest angle by which playback may differ from the true motion. A larger one gives fewer keys",
        default=default,
        subtype="ANGLE",
        soft_min=limits.MIN_TOLERANCE,
        soft_max=radians(10),
        step=1,
        precision=3,
        **more,
    )


def location_tolerance(**more: object) -> Property:
    """The tolerance for locations."""
    return number(
        "Location Tolerance",
        "Largest distance by which playback may differ from the true motion",
        default=limits.LOCATION_TOLERANCE,
        subtype="DISTANCE",
        soft_min=limits.MIN_LOCATION_TOLERANCE,
        soft_max=1,
        step=0.1,
        precision=4,
        **more,
    )


def distance() -> Property:
    """The tolerance in the world. Zero stands for the None of `api`."""
    return number(
        "Max Drift",
        "Furthest that a bone's head or tip, or a corner of an object, may stray in the world. Zero sets no limit",
        subtype="DISTANCE",
        soft_min=0,
        soft_max=1,
        step=0.1,
        precision=4,
    )


def limit_drift() -> Property:
    """The panel's checkbox for `distance`. Nothing is stored for it."""

    def write(settings: _HasDistance, is_on: bool) -> None:
        settings.distance = (settings.distance or _FIRST_DRIFT) if is_on else 0

    return flag(
        "Limit Drift",
        "Also limit how far anything may stray in the world, as the errors of a chain of bones add up",
        get=lambda settings: settings.distance > 0,
        set=write,
    )


def frames() -> Property:
    """A first and a last frame."""
    return vector("Frames", "First and last frame", size=2, default=(1, 25), subtype="NONE", step=100, precision=2)


def step() -> Property:
    """Frames from key to key."""
    return number("Step", "Frames from one key to the next", default=1, soft_min=1, soft_max=100, step=100)


def easing() -> Property:
    """The shape of the speed."""
    return choice("Easing", "How the speed changes on the way", _EASINGS)


def ease() -> Property:
    """Which ends are eased."""
    return choice("Ease", "Which ends of the motion are eased", _EASES)


def bones() -> Property:
    """The panel's Whole Armatures in Object Mode."""
    return flag("Whole Armatures", "Include all bones of the selected armatures", default=True)


def interpolation() -> Property:
    """The kind of keys that are fitted."""
    return choice("Interpolation", "Kind of keys to make", _INTERPOLATIONS)


def force() -> Property:
    """Whether to override the skips that allow it."""
    return flag("Go Ahead Anyway", "Go ahead even where something would play differently, or cannot be checked")


def dry_run() -> Property:
    """Whether to report only."""
    return flag("Dry Run", "Report what would happen, and change nothing")


def values_of(holder: object, *mixins: type) -> Values:
    """The values that an operator or the panel settings hold for the properties of some mixins."""
    return {name: getattr(holder, name) for mixin in mixins for name in mixin.__annotations__}


def _common(name: str, description: str, more: Values) -> Values:
    hidden = more.pop("hidden", False)
    for callback in filter(callable, more.values()):
        hold_modules_by(callback)
    options = {"SKIP_SAVE", "HIDDEN"} if hidden else {"SKIP_SAVE"}
    return {"name": name, "description": description, "options": options, "translation_context": CONTEXT, **more}
