"""A picked point belongs to the selection's parent. Wherever that has gone since, a lid stays on its hinge."""

import numpy as np
from mathutils import Matrix

from ....curves.arrays import Floats
from ....playback.player import states_at
from ....scene.objects.hierarchy import ancestors
from ....scene.objects.spaces import world_matrix
from ....scene.objects.targets import Target
from ....scene.timeline import current_frame
from ...hints import Context
from ...operators.selection import selected
from .options import MoveOptions


def note_parent(context: Context, settings: MoveOptions, frame: float | None = None) -> None:
    """Remember where the parent is as a point is picked; or where it plays, for a point of another frame."""
    settings.is_picked, settings.picked_frame = True, current_frame() if frame is None else frame
    if parent := _parent(context):
        settings.picked_on, settings.picked_at = parent.result().target, _rows(parent, frame).ravel()


def has_other_parent(context: Context, options: MoveOptions) -> bool:
    """Whether a point is to travel with a parent that was not noted, as the selection was another at the pick."""
    parent = _parent(context) if _travels(options) and options.is_picked else None
    return parent is not None and parent.result().target != options.picked_on


def note_other_parent(context: Context, options: MoveOptions) -> None:
    """Catch up with that. It plays the frame of the pick, which is not allowed while Blender draws."""
    if has_other_parent(context, options):
        note_parent(context, options, options.picked_frame)


def since_pick(context: Context, options: MoveOptions, frame: float | None) -> Matrix:
    """How the parent has moved from the pick until a frame. Until now, it is safe while Blender draws."""
    parent = _parent(context) if _travels(options) and options.picked_on else None
    if parent is None or parent.result().target != options.picked_on:
        return Matrix()
    rows = _rows(parent, frame)
    before, after = (np.vstack([np.reshape(each, (3, 4)), (0, 0, 0, 1)]) for each in (options.picked_at, rows))
    return Matrix(after.tolist()) @ Matrix(before.tolist()).inverted_safe()


def _travels(options: MoveOptions) -> bool:
    return bool(options.pivot_type == "POINT" and options.follow_parent)


def _rows(parent: Target, frame: float | None) -> Floats:
    return world_matrix(parent)[:3] if frame is None else np.asarray(states_at([parent], frame).world[0])


def _parent(context: Context) -> Target | None:
    """The nearest ancestor of the active target that is not moved itself."""
    owners = selected(context)
    chain, moved = ancestors(Target(owners[0])) if owners else (), set(owners)
    return next((link for link in chain if link.owner not in moved), None)
