"""Spare Blender the curves that never change. A rig that is keyed in columns has mostly those."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bpy.types import FCurve, Object

from ..scene.clips.actions import ActionIndex
from ..scene.clips.clip import clip_of
from ..scene.objects.hierarchy import is_flat, plays_plain_curves
from ..scene.objects.targets import PARTS, with_bones
from ..scene.timeline import current_scene
from ..scene.writing.transaction import Transaction


@contextmanager
def flat_curves_muted(objects: Iterable[Object]) -> Iterator[None]:
    """Meanwhile, mute the rigs' curves that only set what their channel holds anyway. All plays as before, but sooner.

    Blender takes that for an edit, so it is only for a job that is about to write to these objects.
    """
    index = ActionIndex()
    rigs = [] if current_scene().rigidbody_world else [obj for obj in objects if obj.pose]  # it would lose its cache
    with Transaction() as muting:
        for fcurve in [fcurve for rig in rigs for fcurve in _needless(index, rig)]:
            muting.set(fcurve, "mute", True)
        yield
        muting.roll_back()


def _needless(index: ActionIndex, rig: Object) -> Iterator[FCurve]:
    clip = clip_of(rig.animation_data)
    if clip is None or sum(use.clip == clip for user in index.users(clip) for use in index.uses(user)) > 1:
        return  # another user's channels may hold other values
    for target in (each for each in with_bones([rig]) if plays_plain_curves(index, each)):
        for name in map(target.property_of, PARTS):
            held = dict(enumerate(getattr(target.owner, name)))
            for channel, fcurve in index.fcurves(clip, target.path(name)).items():
                keys = fcurve.keyframe_points
                if keys and not fcurve.mute and keys[0].co.y == held.get(channel) and is_flat(fcurve):
                    yield fcurve
