"""Check the arguments of `api.rotate`, `api.scale` and `api.align`."""

from functools import partial

import numpy as np
from bpy.types import Object, PoseBone

from ...curves.arrays import Floats
from ...curves.forms import TURN
from ...errors import RotationToolsError
from ...jobs import validate
from ...scene.objects.targets import resolve
from . import moves
from .group import Options
from .moves import MoveMaker
from .place import PIVOTS, SPACES, Place


def place(pivot: object, space: object, head_tail: object, corner: object) -> Place:
    """The pivot and the space."""
    if isinstance(pivot, Object | PoseBone):
        (pivot,) = resolve(pivot)
    else:
        pivot = validate.choice("pivot", pivot, PIVOTS) if isinstance(pivot, str) else validate.vector("pivot", pivot)
    return Place(
        pivot,
        validate.choice("space", space, SPACES),
        validate.number("head_tail", head_tail),
        validate.vector("corner", corner),
    )


def options(
    frames: object,
    easing: object,
    ease: object,
    *,
    whole_animation: bool,
    unassigned: bool,
    follow_parent: bool,
    loop: bool = False,
    on_top: bool = False,
    replaces: object = None,
) -> Options:
    """How the move is applied."""
    timing = validate.timing((0, 1) if frames is None else frames, easing, ease)
    if whole_animation and frames is not None:
        raise RotationToolsError("A move is either animated over frames or for the whole animation. Choose one.")
    if loop and frames is None:
        raise RotationToolsError("A loop needs frames, over which its first turn is made.")
    if on_top and frames is None:
        raise RotationToolsError(
            "A turn on top needs frames, over which it grows. For all frames, use Whole Animation."
        )
    if replaces is not None and (frames is None or on_top):
        raise RotationToolsError("Only a turn over frames can replace another, and not on top. Give frames.")
    old = None if replaces is None else validate.frame(replaces)
    return Options(None if frames is None else timing, whole_animation, unassigned, loop, on_top, follow_parent, old)


def turn(about: Place, axis: object, through: object, angle: object, applied: Options) -> MoveMaker:
    """A turn about an axis, or about the line through a second point."""
    angle = validate.number("angle", angle)
    validate.turns(angle / TURN, applied.timing)
    if through is not None:
        if axis is not None:
            raise RotationToolsError("The axis is given twice. Pass either `axis` or `through`.")
        return partial(moves.turn_through, point=validate.vector("second point", through), angle=angle)
    if axis is None:
        on_edge = isinstance(about.pivot, str) and about.pivot == "BOUNDS" and np.count_nonzero(about.corner) == 2
        axis = (about.corner == 0).astype(float) if on_edge else "Z"
    return partial(moves.turn, axis=validate.direction("axis", axis), angle=angle)


def factors(factor: object) -> Floats:
    """Three factors from one or three."""
    three = validate.vector("factor", factor if validate.is_sequence(factor) else [factor] * 3)
    if not ((np.abs(three) > 1e-9) & (np.abs(three) < 1e9)).all():
        raise RotationToolsError("A factor must not be zero or vast, as the size would be lost. Use 0.001, say.")
    return three


def alignment(direction: object, to: object, up_axis: object, up: object) -> MoveMaker:
    """The turn from one direction to another."""
    return partial(
        moves.alignment,
        source=validate.direction("direction", direction),
        local=isinstance(direction, str),
        goal=resolve(to)[0] if isinstance(to, Object | PoseBone) else validate.direction("goal direction", to),
        up=None
        if up_axis is None
        else (validate.direction("up axis", up_axis), validate.direction("up direction", up)),
    )
