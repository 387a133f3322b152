"""The options of Bake and Blend."""

from typing import Any

from bpy.types import UILayout

from ...hints import Values
from ...sidebar import properties
from ...sidebar.properties import Item
from ...sidebar.widgets import draw_easing, draw_frames, draw_tolerances

METHODS: list[Item] = [
    ("SLERP", "Slerp", "Turn along the true arc at a constant speed", 0),
    ("NLERP", "Nlerp", "Turn along the true arc, faster in the middle, as many game engines do", 1),
    ("SCREW", "Screw", "Move and turn together along one arc, as a door swings on its hinge", 2),
    ("SMOOTH", "Smooth", "Pass through all keyed poses in the range with no jump in speed", 3),
]
SLOTS: list[Item] = [("A", "A", "The pose to start from", 0), ("B", "B", "The pose to end in", 1)]
_RANGES: list[Item] = [
    ("PLAYHEAD", "Nearest Keys", "From the key before the playhead to the key after it", 0),
    ("SELECTED", "Selected Keys", "From each selected key to the next", 1),
    ("TYPED", "Frames", "From one typed frame to another", 2),
]
_POSES: list[Item] = [
    ("FRAMES", "At Range Ends", "Go between the poses that play at the first and the last frame", 0),
    ("CAPTURED", "Captured", "Go from captured pose A to captured pose B", 1),
    ("CAPTURED_BACKWARD", "Captured, B to A", "Go from captured pose B to captured pose A", 2),
]
_AXES: list[Item] = [
    ("AUTO", "Automatic", "Let the tool choose, the same way each time", 7),
    *properties.signed_axes("Counterclockwise about the world's {} axis"),
    ("VECTOR", "Vector", "Counterclockwise about any direction in the world", 6),
]
_SPACES: list[Item] = [
    ("LOCAL", "Local", "Take the true arc relative to the parent", 0),
    ("WORLD", "World", "Take the true arc in the world, even under an animated parent", 1),
]
_KEYS: list[Item] = [
    ("FEWEST", "Fewest", "Make as few keys as the tolerances allow", 0),
    ("STEP", "Regular Step", "Make a key every so many frames", 1),
]


def differing(*, default: bool) -> properties.Property:
    """Whether the captured poses decide what is blended."""
    description = "Go from one captured pose's location and scale to the other's, wherever the two differ"
    return properties.flag("What Differs", description, default=default)


class WayOptions:
    """The way from pose to pose, but for the method."""

    long_way: properties.flag("Long Way", "Go round the other way than the shortest arc")
    turns: properties.whole("Extra Turns", "Whole turns to add on the way", soft_min=0, soft_max=20)
    axis_type: properties.choice("Axis", "Chooses the way where the poses are equal or exactly opposite", _AXES)
    axis: properties.vector("Vector", "Direction of the axis, in the world", default=(0, 0, 1))
    space: properties.choice("Space", "Space in which the arc is true", _SPACES)
    location: properties.flag("Location", "Go from one pose's location to the other's too")
    scale: properties.flag("Scale", "Go from one pose's scale to the other's too")
    differing: differing(default=False)


class BakeOptions(WayOptions):
    """The way, with its method, its range and its keys."""

    range_type: properties.choice("Range", "Frames to bake. The keys between them are replaced", _RANGES)
    frames: properties.frames()
    poses: properties.choice("Poses", "Where the two poses come from", _POSES)
    method: properties.choice("Method", "How to get from pose to pose", METHODS)
    easing: properties.easing()
    ease: properties.ease()
    spacing: properties.choice("Keys", "How many keys to make", _KEYS)
    step: properties.step()
    tolerance: properties.tolerance()
    location_tolerance: properties.location_tolerance()
    interpolation: properties.interpolation()


def way_arguments(options: WayOptions) -> Values:
    """The arguments that `api.bake` and `api.blend` share."""
    return {
        "turns": -1 - options.turns if options.long_way else options.turns,
        "axis": {"AUTO": None, "VECTOR": options.axis[:]}.get(options.axis_type, options.axis_type),
        **{name: getattr(options, name) for name in ("space", "location", "scale", "differing")},
    }


def motion_arguments(options: BakeOptions) -> Values:
    """The arguments of `api.bake` that shape its motion, but for the frames."""
    arguments = {name: getattr(options, name) for name in ("method", "easing", "ease", "poses")} | way_arguments(
        options
    )
    if options.method == "SMOOTH":  # which hides these options
        arguments.update(turns=0, axis=None, easing="LINEAR", poses="FRAMES")
    return arguments


def draw_range(layout: UILayout, holder: BakeOptions) -> None:
    """The range."""
    layout.prop(holder, "range_type")
    if holder.range_type == "TYPED":
        draw_frames(layout, holder)


def draw_method(layout: UILayout, holder: BakeOptions) -> None:
    """The poses, the method, the easing and which way round."""
    if holder.method != "SMOOTH":
        layout.prop(holder, "poses")
    layout.prop(holder, "method")
    if holder.method != "SMOOTH":
        draw_easing(layout, holder)
        draw_turns(layout, holder)


def draw_turns(layout: UILayout, holder: WayOptions) -> None:
    """Which way round, and how often."""
    row = layout.row(align=True)
    row.use_property_split = False
    row.prop(holder, "long_way", toggle=True)
    row.prop(holder, "turns", text="Turns")


def draw_way(layout: UILayout, holder: Any) -> None:
    """The axis, the space, and what else moves."""
    if holder.method != "SMOOTH":
        layout.prop(holder, "axis_type")
        if holder.axis_type == "VECTOR":
            layout.prop(holder, "axis")
    layout.prop(holder, "space")
    column = layout.column(heading="Include", align=True)
    if holder.method != "SCREW":
        column.prop(holder, "location")
    column.prop(holder, "scale")
    if holder.method != "SMOOTH" and getattr(holder, "poses", "CAPTURED") != "FRAMES":
        column.prop(holder, "differing")


def draw_keys(layout: UILayout, holder: BakeOptions) -> None:
    """How many keys are made."""
    layout.prop(holder, "interpolation")
    layout.prop(holder, "spacing")
    if holder.spacing == "STEP":
        layout.prop(holder, "step")
    else:
        draw_tolerances(layout, holder)
