"""From the options of an operator, or of the panel, to the arguments of `api`."""

from typing import Any

from mathutils import Matrix, Quaternion, Vector

from ....errors import RotationToolsError
from ....messages import Message
from ...hints import Context, Owner, Values
from .options import MoveOptions

_STILL = Matrix().freeze()


def place(context: Context, options: Any, carry: Matrix = _STILL) -> Values:
    """The pivot and the space. `api` knows no view, so directions in that space are handed over as global ones.

    `carry` takes picked points to where they are when the move starts: see `carrying`.
    """
    if options.space == "PIVOT" and options.pivot_type != "OBJECT":
        raise RotationToolsError("The Pivot Object space needs an object or a bone as the pivot. Choose one.")
    if options.pivot_type == "OBJECT":
        pivot = owner_named(context, options.pivot_object, options.pivot_bone, "that is the pivot")
    else:
        pivot = (carry @ options.pivot)[:] if options.pivot_type == "POINT" else options.pivot_type
    space = "GLOBAL" if options.space == "VIEW" else options.space
    return {"pivot": pivot, "space": space, "head_tail": options.head_tail, "corner": options.corner[:]}


def start_frame(options: MoveOptions) -> float | None:
    """The frame whose pose a move starts from, if that is not the present one."""
    return float(options.frames[0]) if options.timing == "ANIMATE" else None


def timing(options: MoveOptions) -> Values:
    """How the move is applied."""
    return {
        "frames": options.frames[:] if options.timing == "ANIMATE" else None,
        "whole_animation": options.timing == "WHOLE",
        "unassigned": options.unassigned and options.timing == "WHOLE",
        **{
            name: getattr(options, name)
            for name in ("easing", "ease", "follow_parent", "location_tolerance", "interpolation")
        },
    }


def axis(options: Any, view: Quaternion | None, carry: Matrix) -> Values:
    """The axis as a vector, or as a second point."""
    if options.axis_type == "THROUGH":
        return {"through": (carry @ options.through)[:]}
    if options.axis_type != "EDGE":
        return {"axis": _in_space(options, options.axis_type, options.axis, view)}
    if not is_on_edge(options):
        raise RotationToolsError("Box Edge needs the Bounding Box pivot, in the middle on exactly one axis.")
    return {"axis": [float(side == 0) for side in options.corner]}


def is_on_edge(options: MoveOptions) -> bool:
    """Whether the pivot is the middle of an edge of the bounding box."""
    return bool(options.pivot_type == "BOUNDS" and options.corner[:].count(0) == 1)


def factors(options: Any) -> list[float]:
    """The three factors of a scaling."""
    if options.space == "VIEW" and len(set(options.axis_factors)) > 1:
        raise RotationToolsError(
            "Scaling along the view's axes is not possible. Scale evenly, or choose another space."
        )
    return [options.factor * along for along in options.axis_factors]


def alignment(context: Context, options: Any, view: Quaternion | None) -> Values:
    """The directions of an alignment."""
    return {
        "direction": options.direction[:] if options.direction_type == "VECTOR" else options.direction_type,
        "to": owner_named(context, options.to_object, options.to_bone, "to point toward")
        if options.to_type == "OBJECT"
        else _in_space(options, options.to_type, options.to, view),
        "up_axis": None if options.up_axis == "NONE" else options.up_axis,
        "up": options.up,
    }


def view_of(context: Context) -> Quaternion | None:
    """The rotation of the viewport that an operator or a gizmo is in."""
    view: Any = context.region_data or getattr(context.space_data, "region_3d", None)
    return view.view_matrix.inverted_safe().to_quaternion() if hasattr(view, "view_matrix") else None


def object_of(context: Context, chosen: Any) -> Any:
    """The scene's object for an operator's name or the panel's pointer, if it is still there."""
    return context.scene.objects.get(chosen if isinstance(chosen, str) else chosen.name) if chosen else None


def owner_named(context: Context, chosen: Any, bone_name: str, role: str) -> Any:
    """The chosen object or its bone, or an error that asks for the one with this role."""
    obj = object_of(context, chosen)
    if obj is None:
        raise RotationToolsError(Message("Choose the object {}, from those in this scene.", role))
    if not bone_name or obj.pose is None:
        return obj
    bone: Owner | None = obj.pose.bones.get(bone_name)
    if bone is None:
        raise RotationToolsError(Message("'{}' has no bone '{}'. Choose the bone {}.", obj.name, bone_name, role))
    return bone


def _in_space(options: Any, kind: str, typed: Any, view: Quaternion | None) -> Any:
    sign = -1 if kind.startswith("-") else 1
    direction = Vector(typed if kind == "VECTOR" else [sign * (letter == kind[-1]) for letter in "XYZ"])
    if options.space != "VIEW":
        return direction[:]
    if view is None:
        raise RotationToolsError("The View space needs a 3D Viewport. Choose another space.")
    return (view @ direction)[:]
