"""The options of Roll and Aim."""

from math import radians

from ....messages import Message
from ...hints import Context, Values
from ...sidebar import properties
from ...sidebar.properties import Item

_RANGES: list[Item] = [
    ("SCENE", "Scene", "The frames that the scene plays, or its preview range", 0),
    ("TYPED", "Frames", "From one typed frame to another", 1),
]
_AXLES: list[Item] = [
    ("AUTO", "Automatic", "A wheel where the target's shape shows an axle, and otherwise a ball", 4),
    ("NONE", "Ball", "Roll in any direction", 0),
    *(
        (axis, Message("Wheel on {}", axis), Message("Turn only about its own {} axis", axis), 1 + "XYZ".index(axis))
        for axis in "XYZ"
    ),
]
_GOALS: list[Item] = [
    ("OBJECT", "Object or Bone", "Point at an object's origin or a bone's head, wherever that moves", 0),
    ("TRAVEL", "Travel", "Point the way that each target itself moves", 1),
]
_UP_AXES: list[Item] = [
    ("AUTO", "Automatic", "Its own Y if Z is the axis that points, as for a camera, and otherwise its own Z", 6),
    ("NONE", "None", "Keep no axis upright, and turn without any roll", 7),
    *properties.signed_axes("Its own {} axis"),
]


def axle(default: str) -> properties.Property:
    """Whether it rolls as a ball or as a wheel."""
    return properties.choice("Roll As", "Whether it has an axle", _AXLES, default=default)


class RangeOptions:
    """Which frames are keyed, and how. Gear has these too."""

    range_type: properties.choice("Range", "Frames to key. The rotation keys between them are replaced", _RANGES)
    frames: properties.frames()
    interpolation: properties.interpolation()
    tolerance: properties.tolerance()


class TravelOptions(RangeOptions):
    """What Roll and Aim share."""

    up: properties.choice(
        "Up Is", "Direction in the world that counts as up", properties.signed_axes("The world's {} axis"), default="Z"
    )


def keying(context: Context, options: RangeOptions) -> Values:
    """The options as `api` takes them. The scene's range is the one that plays."""
    scene, frames = context.scene, options.frames[:]
    if options.range_type == "SCENE":
        previews = scene.use_preview_range
        frames = (
            (scene.frame_preview_start, scene.frame_preview_end) if previews else (scene.frame_start, scene.frame_end)
        )
    return {"frames": frames, "tolerance": options.tolerance, "interpolation": options.interpolation}


class RollOptions(TravelOptions):
    """The arguments of `api.roll`."""

    axle: axle("NONE")
    from_bounds: properties.flag("Radius from Bounds", "Take each target's radius from its size", default=True)
    radius: properties.number(
        "Radius", "Distance from the origin to the ground", default=1, subtype="DISTANCE", soft_min=0.001
    )
    slopes: properties.flag("Slopes", "Count travel up and down as rolling over hills, and not as bouncing")


class AimOptions(TravelOptions):
    """The arguments of `api.aim`, but for the object to aim at."""

    direction: properties.choice(
        "Aim Axis", "The target's own axis that points", properties.signed_axes("Its own {} axis"), default="-Z"
    )
    to_type: properties.choice("Toward", "What to point at", _GOALS)
    to_bone: properties.text("Bone", "Bone to point at. Leave empty for the armature's origin")
    up_axis: properties.choice("Up Axis", "The target's own axis to keep upright", _UP_AXES)
    limit_roll: properties.flag("Limit Roll", "Roll slowly where staying upright would whip round, as overhead")
    max_roll_speed: properties.number(
        "Roll a Frame", "Most that it may roll in one frame", default=radians(10), subtype="ANGLE", soft_min=0
    )
    smoothing: properties.number(
        "Smoothing",
        "Distance either side over which the direction of travel is taken, which rounds off corners.\n"
        "At zero, only the straight pieces of a Bézier path are smoothed",
        subtype="DISTANCE",
        soft_min=0,
    )
