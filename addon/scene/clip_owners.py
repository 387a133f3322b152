"""Actions that nothing uses, such as spare clips and pose assets: whose are they?"""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import bpy
from bpy.types import Object

from .actions import ActionIndex
from .clips import Clip, clips_in
from .targets import Target

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')


@dataclass
class LooseClips:
    """Unused clips by the object that they clearly belong to, and by those that they may belong to."""

    clear: dict[Object, list[Clip]] = field(default_factory=lambda: defaultdict(list))
    doubtful: dict[Object, list[Clip]] = field(default_factory=lambda: defaultdict(list))


def find_loose(index: ActionIndex, targets: list[Target]) -> LooseClips:
    """Sort the file's unused clips by owner. Any of the targets' objects may own one that keys no bones."""
    loose, chosen = LooseClips(), set(targets)
    objects = list(dict.fromkeys(target.object for target in targets))
    rigs = {obj: set(obj.pose.bones.keys()) for obj in bpy.data.objects if obj.pose}
    for clip in (clip for action in bpy.data.actions for clip in clips_in(action) if not index.users(clip)):
        matches = filter(None, map(_BONE_PATH.match, index.paths(clip)))
        bones = {bpy.utils.unescape_identifier(match[1]) for match in matches}
        possible = [rig for rig, names in rigs.items() if bones & names] if bones else objects
        owner = _named_owner(clip)
        if bones and (owner not in rigs or 2 * len(bones & rigs[owner]) < len(bones)):
            complete = [rig for rig in possible if bones <= rigs[rig]]
            owner, possible = (complete[0] if _treated_alike(complete, bones, chosen) else None), complete or possible
        if owner is not None and clip.editable:
            loose.clear[owner].append(clip)
        else:
            for obj in [owner] if owner else possible:
                loose.doubtful[obj].append(clip)
    return loose


def _treated_alike(rigs: list[Any], bones: set[str], chosen: set[Target]) -> bool:
    """Whether there is a rig, and it makes no difference which of them owns a clip of these bones."""
    keyed = ([Target(rig.pose.bones[name]) for name in bones] for rig in rigs)
    return len({tuple((target.mode, target in chosen) for target in targets) for targets in keyed}) == 1


def _named_owner(clip: Clip) -> Object | None:
    """The object that the slot is named after, or the action, as Blender and the FBX importer name them."""
    names = [clip.slot.name_display] if clip.slot else []
    if named := re.fullmatch(r"(.+)Action(\.\d+)?|(.+?)\|.*", clip.name):
        names.append(named[1] or named[3])
    return next((bpy.data.objects[name] for name in names if name in bpy.data.objects), None)
