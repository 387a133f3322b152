"""The request that makes a target's stale in-betweens again, and lets its memory follow the keys."""

from collections.abc import Iterable, Mapping

from ..curves.channels import Channels
from ..editing.lookup import EditedKeys, MemoryLookup
from ..editing.remake import Remaker
from ..errors import NothingToDo, Obstacle
from ..messages import Message
from ..scene.clips import fcurves
from ..scene.clips.clip import Clip
from ..scene.objects.targets import Target, part_of
from .animation import Animation
from .requests import InClips, Rewrite

UP_TO_DATE = "Its in-betweens are up to date."


def refreshed(
    animation: Animation, memories: MemoryLookup, target: Target, clips: Iterable[Clip], retimed: bool = False
) -> InClips:
    """Rewrites for the properties that were edited. Memory that does not fit is the obstacle, or else a note."""
    rewrites, notes, misfits = [], list[str](), []
    for clip in clips:
        found = {}
        for name in target.transform_properties:
            try:
                if edited := memories.of(target, clip, name):
                    found[name] = edited
            except Obstacle as obstacle:
                misfits.append(obstacle)
        for name, edited in found.items():
            if rewrite := _rewrite(animation, target, clip, name, found, retimed):
                rewrites.append(rewrite)
                notes += edited.notes()
    if rewrites:
        return InClips(rewrites, expected={}, notes=[*notes, *map(str, misfits)])
    raise misfits[0] if misfits else NothingToDo(UP_TO_DATE)


def require_unlocked_curves(animation: Animation, target: Target, clip: Clip, name: str) -> None:
    """Refuse to change F-Curves that the artist has locked."""
    curves = animation.index.fcurves(clip, target.path(name)).values()
    if any(fcurve.lock or (fcurve.group and fcurve.group.lock) for fcurve in curves):
        raise Obstacle(
            Message("Its {} F-Curves are locked. Unlock them in the Graph Editor.", part_of(name)), code="CURVES_LOCKED"
        )


def _plain_rotation(animation: Animation, target: Target, clip: Clip) -> Channels:
    curves = animation.index.fcurves(clip, target.path(target.rotation_property))
    return fcurves.read_channels(curves, target.form("rotation"), target.values(target.rotation_property))


def _rewrite(
    animation: Animation, target: Target, clip: Clip, name: str, found: Mapping[str, EditedKeys], retimed: bool
) -> Rewrite | None:
    edited, rotation_name = found[name], target.rotation_property
    rotation = edited if part_of(name) == "rotation" else found.get(rotation_name)
    swings = name == "location" and rotation is not None and bool(rotation.poses.reposed.any())
    if not (edited.is_edited or swings or (retimed and any(span.retimed for span in edited.spans))):
        return None
    plain = rotation or _plain_rotation(animation, target, clip)
    remaker = Remaker(edited, part_of(name), animation.bounds(target.object, clip), plain, retimed=retimed)
    if remaker.changes_keys:
        require_unlocked_curves(animation, target, clip, name)
    elif not edited.is_edited:
        return None
    remade = remaker.remade()
    return Rewrite(clip, name, edited.now, remade.pieces, remade.assemble, memory=remade.memory, for_all_users=True)
