"""The comparison of all that depends on an origin, with the causes that are peculiar to a change of axes."""

from collections.abc import Iterator

import numpy as np
from bpy.types import DriverTarget, Object

from ...curves.arrays import lengths
from ...errors import ToBake
from ...jobs.bystanders import LooksTheSame, Stray, listed
from ...messages import Message
from ...scene.clips import nla
from ...scene.clips.actions import uses_of
from ...scene.clips.clip import is_muted

_SLIGHT = 10
"""A miss of fewer times the tolerance may be the keys' own."""


class NothingMoves(LooksTheSame):
    """Nothing shows that the objects have other axes. What it has played beforehand also gives their sizes."""

    def size(self, obj: Object) -> float:
        """The largest extent of what an object shows or carries, as it usually is."""
        skins = [each for each in self.families[obj].objects if each.type == "MESH"] or [obj]
        shown = (np.concatenate([look.shapes[each].points for each in skins]) for look in self.expected or ())
        return float(np.median([np.ptp(points, axis=0).max() for points in shown]))

    def radius(self, obj: Object) -> float:
        """How far from an object's origin the furthest point is that it may carry."""
        carried, looks = self.families[obj].objects, self.expected or ()
        arms = (look.shapes[each].points - look.origins[obj] for look in looks for each in carried)
        return float(max(np.nan_to_num(lengths(each)).max(initial=0) for each in arms))

    def may_change(self, subject: Object, source: DriverTarget) -> bool:
        """Bones keep their poses, and drivers of their lengths are given the new scale."""
        is_of_bone = source.bone_target or source.data_path.startswith("pose.bones[")
        return super().may_change(subject, source) and not is_of_bone

    def cause(self, subject: Object, stray: Stray) -> tuple[str, ToBake]:
        """See `LooksTheSame`."""
        if (general := super().cause(subject, stray))[0]:
            return general
        if names := listed([each for each in stray.object.modifiers if each.type not in ("ARMATURE", "SUBSURF")]):
            return Message(
                "Its modifiers ({}) depend on the origin, the axes or the scale. Apply them first.", names
            ), False
        if nla.is_blending(subject.animation_data):
            return "The NLA strips would blend otherwise. Bake them with Bake Playback first.", True
        if stray.object.type in ("CURVE", "SURFACE", "FONT", "META"):
            return "Its shape depends on its own axes or scale. Convert it to a mesh first.", False
        if any(_muted(subject)):
            return "Some of the F-Curves that have to change are muted. Unmute or delete them.", False
        if stray.distance < _SLIGHT * self.allowed[subject]:
            return "Keys cannot come closer than that. Raise the location tolerance.", False
        return "It depends on the origin, the axes or the scale in a way that keys cannot make up for.", False


def _muted(obj: Object) -> Iterator[bool]:
    """For each curve of the object's own channels, whether it is muted."""
    for use in uses_of(obj):
        for path, curves in use.clip.by_path().items():
            yield from map(is_muted, curves.values() if "." not in path else ())
