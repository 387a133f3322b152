"""A picked point belongs to the selection's parent. Wherever that has gone since, a lid stays on its hinge."""

import numpy as np
from mathutils import Matrix

from ....playback.player import states_at
from ....scene.objects.hierarchy import ancestors
from ....scene.objects.spaces import world_matrix
from ....scene.objects.targets import Target
from ...hints import Context
from ...operators.selection import selected
from .options import MoveOptions


def note_parent(context: Context, settings: MoveOptions) -> None:
    """Remember where the parent is, as a point has just been picked."""
    settings.follow_parent = True
    if parent := _parent(context):
        settings.picked_on, settings.picked_at = parent.result().target, world_matrix(parent)[:3].ravel()


def since_pick(context: Context, options: MoveOptions, frame: float | None) -> Matrix:
    """How the parent has moved from the pick until a frame. Until now, it is safe while Blender draws."""
    is_carried = options.pivot_type == "POINT" and options.follow_parent and options.picked_on
    parent = _parent(context) if is_carried else None
    if parent is None or parent.result().target != options.picked_on:
        return Matrix()
    rows = world_matrix(parent)[:3] if frame is None else states_at([parent], frame).world[0]
    before, after = (np.vstack([np.reshape(each, (3, 4)), (0, 0, 0, 1)]) for each in (options.picked_at, rows))
    return Matrix(after.tolist()) @ Matrix(before.tolist()).inverted_safe()


def _parent(context: Context) -> Target | None:
    """The nearest ancestor of the active target that is not moved itself."""
    owners = selected(context)
    chain, moved = ancestors(Target(owners[0])) if owners else (), set(owners)
    return next((link for link in chain if link.owner not in moved), None)
