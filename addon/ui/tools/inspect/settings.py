"""What the Inspect panel is set to, and its live fields."""

from collections.abc import Callable

import bpy
from bpy.types import PropertyGroup

from ....messages import Message
from ...operators.selection import active
from ...reports import state
from ...sidebar import properties
from ...sidebar.properties import Item

_NOISE = 1e-6
_SPACES: list[Item] = [
    ("LOCAL", "Local", "The rotation of the target's own channels", 0),
    ("WORLD", "World", "The rotation that shows in the world, with parents and constraints", 1),
]
_PROGRAMS: list[Item] = [
    ("BLENDER", "Blender", "Right-handed with Z up", 0),
    ("UNITY", "Unity", "Left-handed with Y up, as its FBX importer maps the axes", 1),
    ("UNREAL", "Unreal", "Left-handed with Z up. Euler angles are roll, pitch and yaw", 2),
    ("GLTF", "glTF and three.js", "Right-handed with Y up. Angles in text are radians", 3),
    ("GODOT", "Godot", "Right-handed with Y up", 4),
    ("ROS", "ROS", "Right-handed with Z up. Euler angles are roll, pitch and yaw, and radians in text", 5),
]
_ORDERS: list[Item] = [
    ("OWN", "Its Own", "The target's Euler order, or XYZ if it has none. For another program, its usual order", 0),
    *(
        (order, order, Message("About {}, then {}, then {}", order[0], order[1], order[2]), number)
        for number, order in enumerate(properties.EULER_ORDERS, start=1)
    ),
]


class ReadingOptions:
    """How a rotation is read and written."""

    space: properties.choice("Space", "Space of the rotation", _SPACES)
    order: properties.choice("Order", "Order of the Euler angles", _ORDERS)
    w_last: properties.flag("W Last in Text", "Copy and paste quaternions as X, Y, Z, W, as many game engines do")
    program: properties.choice("Program", "Program in whose axes and text to show, copy and paste", _PROGRAMS)


def _live(form: str, part: int | slice, size: int) -> dict[str, Callable[..., object]]:
    """The getter and the setter for some of a form's numbers. Nothing is stored in the settings."""

    def read(settings: ReadingOptions) -> object:
        import numpy as np

        from .reading import Reading

        owner = active(bpy.context)
        values = Reading(owner, settings).shown(form) if owner else np.zeros(size)
        return np.where(abs(values) < _NOISE, 0.0, values)[part].tolist()  # which would show as -0

    def write(settings: ReadingOptions, typed: float | tuple[float, ...]) -> None:
        from .reading import Reading

        if owner := active(bpy.context):
            reading = Reading(owner, settings)
            values = reading.shown(form)
            values[part] = typed
            state.edit_live("Inspect", lambda: reading.set_shown(form, values))

    return {"get": read, "set": write}


class InspectSettings(ReadingOptions, PropertyGroup):
    """The fields are on the scene, so that Blender makes an undo step for each edit."""

    euler: properties.vector(
        "Euler", "The rotation as three angles", subtype="EULER", step=100, **_live("EULER", slice(3), 3)
    )
    quaternion: properties.vector(
        "Quaternion", "The rotation as a quaternion", size=4, subtype="QUATERNION", **_live("QUATERNION", slice(4), 4)
    )
    angle: properties.number(
        "Angle",
        "How far it is turned about the axis",
        subtype="ANGLE",
        step=100,
        precision=3,
        **_live("AXIS_ANGLE", 0, 4),
    )
    axis: properties.vector("Axis", "Direction that it is turned about", **_live("AXIS_ANGLE", slice(1, 4), 4))
    rotation_vector: properties.vector(
        "Vector", "The axis, as long as the angle", subtype="EULER", step=100, **_live("ROTATION_VECTOR", slice(3), 3)
    )
