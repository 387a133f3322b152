"""The options of Rotate, Scale and Align."""

from ...sidebar import properties
from ...sidebar.properties import Item

_PIVOTS: list[Item] = [
    ("CURSOR", "3D Cursor", "The 3D cursor", 0),
    ("ACTIVE", "Active Element", "The origin of the active object, or the head of the active bone", 1),
    ("MEDIAN", "Median Point", "The middle of the selection's origins", 2),
    ("ORIGIN", "Own Origins", "Each target's own origin", 3),
    ("OBJECT", "Object or Bone", "Another object or a point along a bone, which may be animated", 4),
    ("POINT", "Point", "A point in the world, typed or picked on a mesh", 5),
    ("BOUNDS", "Bounding Box", "A corner, an edge or a side of the selection's bounding box", 6),
]
_SPACES: list[Item] = [
    ("GLOBAL", "Global", "The world's axes", 0),
    ("LOCAL", "Local", "The active target's axes, or with Own Origins each target's", 1),
    ("PARENT", "Parent", "The parent's axes", 2),
    ("CURSOR", "Cursor", "The 3D cursor's axes", 3),
    ("PIVOT", "Pivot Object", "The axes of the object or bone that is the pivot", 4),
    ("VIEW", "View", "The viewport's axes: X to the right, Y up and Z toward the viewer", 5),
]
_AXES: list[Item] = [
    *properties.signed_axes("The {} axis of the chosen space")[:3],
    ("VECTOR", "Vector", "Any direction in the chosen space", 3),
    ("THROUGH", "Two Points", "The line from the pivot through a second point", 4),
    ("EDGE", "Box Edge", "The edge of the bounding box that the pivot is on", 5),
]
_TIMINGS: list[Item] = [
    ("POSE", "Pose", "Change the pose now, honoring locks and auto-keying", 0),
    ("ANIMATE", "Animate", "Key the true arc over a range of frames", 1),
    ("WHOLE", "Whole Animation", "Change every pose of the existing animation, keeping its keyed times", 2),
]
_DIRECTIONS: list[Item] = [
    *properties.signed_axes("The target's own {} axis"),
    ("VECTOR", "Vector", "A direction in the world, typed or picked as a face's normal", 6),
]
_GOALS: list[Item] = [
    *properties.signed_axes("The {} axis of the chosen space"),
    ("VECTOR", "Vector", "Any direction in the chosen space", 6),
    ("OBJECT", "Object or Bone", "From the pivot toward an object or a bone", 7),
]
_UP_AXES: list[Item] = [
    ("NONE", "None", "Take the shortest turn, and do not roll", 6),
    *properties.signed_axes("Roll until the target's own {} axis points up"),
]


def pivot_type(default: str, **more: object) -> properties.Property:
    """The kind of pivot."""
    return properties.choice("Pivot", "Point that stays in place", _PIVOTS, default=default, **more)


def pivot(**more: object) -> properties.Property:
    """The pivot as a point."""
    return properties.vector("Point", "The pivot, in the world", subtype="TRANSLATION", **more)


def angle(default: float) -> properties.Property:
    """The angle of a turn."""
    description = "How far to turn, counterclockwise when the axis points at the viewer. It may be many turns"
    return properties.number("Angle", description, subtype="ANGLE", default=default, step=100)


def unassigned(*, default: bool) -> properties.Property:
    """Whether Whole Animation reaches spare clips."""
    return properties.flag("Unassigned Clips", "Also change the clips that nothing plays at present", default=default)


class MoveOptions:
    """Where the pivot is, and how a move is applied."""

    pivot_type: pivot_type("ORIGIN")
    pivot: pivot()
    is_picked: properties.flag("Picked", "The point was picked, and not typed", hidden=True)
    picked_frame: properties.number("Picked Frame", "The frame at which the point was picked", hidden=True)
    picked_on: properties.text("Picked On", "The selection's parent when the point was picked", hidden=True)
    picked_at: properties.vector(
        "Picked At", "That parent's world matrix at the time, row by row", size=12, subtype="NONE", hidden=True
    )
    pivot_bone: properties.text("Bone", "Bone that is the pivot. Leave empty for the armature's origin")
    head_tail: properties.number(
        "Head/Tail", "Where the pivot is, from 0 at the bone's head to 1 at its tail", subtype="FACTOR", min=0, max=1
    )
    corner: properties.vector(
        "Corner",
        "Point of the bounding box, from -1 to 1 on each axis",
        default=(0, 0, -1),
        soft_min=-1,
        soft_max=1,
        step=100,
    )
    space: properties.choice("Space", "Axes in which directions and the bounding box are given", _SPACES)
    timing: properties.choice("Apply", "Whether to change the pose, key the move, or change all animation", _TIMINGS)
    frames: properties.frames()
    easing: properties.easing()
    ease: properties.ease()
    follow_parent: properties.flag("Follow Parent", "Let the pivot and the axis travel with an animated parent")
    location_tolerance: properties.location_tolerance()
    interpolation: properties.interpolation()
    unassigned: unassigned(default=False)


class TurnOptions:
    """The axis and the angle."""

    axis_type: properties.choice("Axis", "Line to turn about", _AXES, default="Z")
    axis: properties.vector("Vector", "Direction of the axis, of any length", default=(0, 0, 1))
    through: properties.vector(
        "Through", "A second point on the axis, in the world", subtype="TRANSLATION", default=(0, 0, 1)
    )
    angle: angle(0)
    tolerance: properties.tolerance()
    loop: properties.flag("Loop Forever", "Go on turning after the last frame, as a wheel or a turntable does")
    on_top: properties.flag("On Top", "Add the turn to the existing animation, in place of replacing that")
    move_on: properties.flag("Move On", "After keying a turn, move the range and the playhead on to where it ends")


class ScaleOptions:
    """The factors."""

    factor: properties.number("Factor", "How much to scale on all axes", default=1, step=10, precision=3)
    axis_factors: properties.vector("Along", "A further factor for each axis of the space", default=(1, 1, 1), step=10)


class AlignOptions:
    """The two directions."""

    direction_type: properties.choice("Turn", "Direction that is turned", _DIRECTIONS, default="Z")
    direction: properties.vector("Vector", "Direction that is turned, in the world", default=(0, 0, 1))
    to_type: properties.choice("Toward", "Direction to turn it to", _GOALS, default="Z")
    to: properties.vector("Vector", "Direction to turn it to, in the chosen space", default=(0, 0, 1))
    to_bone: properties.text("Bone", "Bone to point toward. Leave empty for the armature's origin")
    tolerance: properties.tolerance()
    up_axis: properties.choice("Up Axis", "The target's own axis to keep upright; Y for a camera", _UP_AXES)
    up: properties.choice(
        "Up Is", "Direction in the world that counts as up", properties.signed_axes("The world's {} axis"), default="Z"
    )
