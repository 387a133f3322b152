"""Poses without the F-Curve modifiers that stay on top of new keys, and so must not be keyed as well."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..scene.clips.clip import clip_of
from ..scene.objects.spaces import States
from ..scene.objects.targets import PARTS, Part, Target
from ..scene.writing.transaction import Transaction
from .player import states_at


def keyed_states_at(targets: list[Target], frame: float) -> States:
    """The states at one frame, with the targets' own noise and the like left out."""
    with keys_alone(targets):
        return states_at(targets, frame)


@contextmanager
def keys_alone(targets: list[Target], parts: tuple[Part, ...] = PARTS) -> Iterator[None]:
    """Meanwhile, mute all modifiers but Cycles on the targets' transforms in their active actions."""
    clips = {obj: clip for obj in {target.object for target in targets} if (clip := clip_of(obj.animation_data))}
    paths = {obj: clip.by_path() for obj, clip in clips.items()}
    with Transaction() as muting:
        for target in (target for target in targets if target.object in clips):
            for part in parts:
                for fcurve in paths[target.object].get(target.path(target.property_of(part)), {}).values():
                    for modifier in fcurve.modifiers:
                        if modifier.type != "CYCLES" and not modifier.mute:
                            muting.set(modifier, "mute", True)
        yield
        muting.roll_back()
