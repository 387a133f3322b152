"""The request that makes a target's stale in-betweens again."""

from collections.abc import Iterable

from ..errors import NothingToDo, Obstacle
from ..jobs.animation import Animation
from ..jobs.requests import InClips, Rewrite
from ..messages import Message
from ..rekey.refit import Refitted
from ..scene.clips import fcurves
from ..scene.clips.clip import Clip
from ..scene.objects.targets import Target, part_of
from .lookup import MemoryLookup, Recalled
from .remake import Remaker


def refreshed(animation: Animation, memories: MemoryLookup, target: Target, clips: Iterable[Clip]) -> InClips:
    """Rewrites for the properties whose poses were edited. Memory that does not fit is the obstacle, or else a note."""
    rewrites, misfits = [], []
    for clip in clips:
        found = {}
        for name in target.transform_properties:
            try:
                if recalled := memories.of(target, clip, name):
                    found[name] = recalled
            except Obstacle as obstacle:
                misfits.append(str(obstacle))
        rewrites += [rewrite for name in found if (rewrite := _rewrite(animation, target, clip, name, found))]
    if rewrites:
        return InClips(rewrites, expected={}, notes=misfits)
    raise Obstacle(misfits[0], code="KEYS_CHANGED") if misfits else NothingToDo("Its in-betweens are up to date.")


def _rewrite(animation: Animation, target: Target, clip: Clip, name: str, found: dict[str, Recalled]) -> Rewrite | None:
    recalled, rotation_name = found[name], target.rotation_property
    rotation = recalled if part_of(name) == "rotation" else found.get(rotation_name)
    follows_rotation = name == "location" and rotation is not None and bool(rotation.poses.reposed.any())
    if not (recalled.is_stale or recalled.is_reshaped or follows_rotation):
        return None
    curves = animation.index.fcurves(clip, target.path(name)).values()
    if any(fcurve.lock or (fcurve.group and fcurve.group.lock) for fcurve in curves):
        raise Obstacle(
            Message("Its {} F-Curves are locked. Unlock them in the Graph Editor.", part_of(name)), code="CURVES_LOCKED"
        )
    rotations = animation.index.fcurves(clip, target.path(rotation_name))
    plain = rotation or fcurves.read_channels(rotations, target.form("rotation"), target.values(rotation_name))
    remaker = Remaker(recalled, part_of(name), animation.bounds(target.object, clip), plain)
    remade = remaker.remade()
    if remaker.changes_keys:
        return Rewrite(
            clip, name, recalled.now, remade.pieces, remade.assemble, memory=remade.memory, for_all_users=True
        )
    if not recalled.is_reshaped:
        return None
    note = "The handles that were shaped by hand stay. That span now stretches with its poses."
    kept = Refitted([None] * len(recalled.now.curves), notes=(note,))
    return Rewrite(clip, name, recalled.now, [kept], memory=remade.memory, for_all_users=True)
