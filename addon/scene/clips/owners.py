"""Clips that nothing plays, such as spare clips and pose assets: whose are they?

What a clip can animate decides. Names only choose among those that can play it, and a name says nothing about an
object's duplicate, whose clips are named after the original.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import bpy
from bpy.types import Action, Object

from ..objects.targets import ROTATION_PROPERTIES, Target
from .actions import ActionIndex
from .clip import Clip, clips_in

_COPY_NUMBER = re.compile(r"\.\d{3,}$")


@dataclass(frozen=True)
class Claim:
    """Who may own a clip."""

    owners: list[Object]
    """The likeliest first."""
    named: bool = False
    """The clip is named after the first of them."""
    weak: bool = False
    """Little speaks for them, so the clip may be none of theirs."""

    @property
    def is_clear(self) -> bool:
        """Whether there is no doubt about the owner."""
        return len(self.owners) == 1 and not self.weak


@dataclass
class Unassigned:
    """The clips that one object could play, but does not use. Linked ones are among them."""

    own: list[Clip] = field(default_factory=list)
    unclear: list[Clip] = field(default_factory=list)
    """These may as well be another object's."""


class ClipOwners:
    """Sorts the file's unused clips by owner. The actions in `include` are the targets', wherever they fit them."""

    def __init__(self, index: ActionIndex, targets: list[Target], include: Collection[Action] = ()) -> None:
        self._index, self._include = index, include
        self._chosen = dict.fromkeys(target.object for target in targets)
        self.claims: dict[Clip, Claim] = {}
        self.unassigned: dict[Object, Unassigned] = defaultdict(Unassigned)
        for clip in self._unused():
            self.claims[clip] = claim = self._claim(clip)
            for obj in claim.owners:
                (self.unassigned[obj].own if claim.is_clear else self.unassigned[obj].unclear).append(clip)

    def presumed_owner(self, clip: Clip) -> Object | None:
        """The one object that stands for a clip's owner, where a wrong guess does no harm."""
        claim = self.claims[clip]
        return claim.owners[0] if claim.named or all(obj in self._chosen for obj in claim.owners) else None

    def _unused(self) -> Iterator[Clip]:
        index, local = self._index, {action.name for action in bpy.data.actions if not action.library}
        for action in bpy.data.actions:
            if not action.library or action.name not in local:  # or else its local copy has taken its place
                for clip in clips_in(action):
                    if all(index.is_stray(user, clip) for user in index.users(clip)) and index.paths(clip):
                        yield clip

    def _claim(self, clip: Clip) -> Claim:
        bones, able = self._index.bones(clip), self._assignable if clip.editable else self._objects
        if bones:
            able = dict.fromkeys(rig for rig, names in self._index.rigs.items() if rig in able and bones & names)
        if clip.action in self._include:
            able = dict.fromkeys(obj for obj in able if obj in self._chosen) or able
        if not able:
            return Claim([])
        named = next((obj for name in _names(clip) if (obj := self._by_name.get(name)) and obj in able), None)
        claim = self._claim_of_rigs(clip, list(able), named) if bones else self._claim_of_objects(clip, able, named)
        if named and clip.slot and len(claim.owners) > 1 and clip.slot.name_display == named.name:
            taken = self._slot_owners(clip.action)  # a rival with a slot of its own in the action needs no second
            claim = Claim([named, *(obj for obj in claim.owners[1:] if obj not in taken)], named=True)
        if clip.action in self._include and claim.owners[0] in self._chosen:
            return Claim(claim.owners[:1], named=True)
        return claim

    def _claim_of_rigs(self, clip: Clip, rigs: list[Object], named: Object | None) -> Claim:
        bones, names = self._index.bones(clip), self._index.rigs
        fit = {rig: len(bones & names[rig]) for rig in rigs}
        most = max(fit.values())
        if named and 2 * fit[named] > most:
            rivals = [rig for rig in rigs if fit[rig] > fit[named] or (fit[rig] == most and self._alike(rig, named))]
            playing = [rig for rig in rivals if rig != named and self._plays(rig, clip)]
            return Claim([named, *playing], named=True)
        # A rig that lacks a few of the bones may have lost them since.
        best = [rig for rig in rigs if fit[rig] == most]
        best += [rig for rig in rigs if most > fit[rig] > most / 2 and self._alike(rig, best[0])]
        return Claim([rig for rig in best if self._plays(rig, clip)] or best, weak=2 * most < len(bones))

    def _claim_of_objects(self, clip: Clip, objects: Collection[Object], named: Object | None) -> Claim:
        if named:
            copies = dict.fromkeys(self._copies[named.name])
            if _COPY_NUMBER.search(clip.name) and "|" not in clip.name:  # an FBX take's number is its own
                copies |= dict.fromkeys(self._by_stem[_COPY_NUMBER.sub("", named.name)])
            rivals = [obj for obj in copies if obj != named and obj in objects and self._plays(obj, clip)]
            return Claim([named, *rivals], named=True)
        animated = [obj for obj in self._animated if obj in objects]
        for group in (animated, objects):
            if playing := [obj for obj in group if self._plays(obj, clip)]:
                return Claim(playing, weak=len(objects) > 1)
        return Claim(animated or list(objects), weak=len(objects) > 1)

    def _alike(self, rig: Object, other: Object) -> bool:
        """Whether one rig may be a duplicate of the other."""
        ours, theirs = self._index.rigs[rig], self._index.rigs[other]
        return 2 * len(ours & theirs) >= len(ours | theirs)

    def _plays(self, obj: Object, clip: Clip) -> bool:
        """Whether any of a clip's rotations is in the object's or its bones' modes, if it has rotations."""
        paths, bones = self._index.paths(clip), self._index.bones(clip)
        pose_bones = [Target(bone) for bone in obj.pose.bones if bone.name in bones] if obj.pose else []
        targets = pose_bones or [Target(obj)]
        return any(target.path(target.rotation_property) in paths for target in targets) or not any(
            path.rpartition(".")[2] in ROTATION_PROPERTIES for path in paths
        )

    def _slot_owners(self, action: Action) -> set[Object]:
        """The objects that use a slot of an action, or have one named after them."""
        clips = list(clips_in(action))
        users = {user for clip in clips for user in self._index.users(clip)}
        return users | {obj for clip in clips if (obj := self._by_name.get(clip.slot.name_display))}

    @cached_property
    def _objects(self) -> dict[Object, None]:
        return dict.fromkeys(self._index.objects)

    @cached_property
    def _assignable(self) -> dict[Object, None]:
        return dict.fromkeys(filter(_is_assignable, self._objects))

    @cached_property
    def _animated(self) -> list[Object]:
        """An object keeps its animation data when its action is taken off."""
        return [obj for obj in self._objects if obj.animation_data]

    @cached_property
    def _copies(self) -> dict[str, list[Object]]:
        """By an object's name, those that play or have played a clip that is named after it, as its duplicates do."""
        copies = defaultdict(list)
        for obj in self._animated:
            copies[getattr(obj.animation_data, "last_slot_identifier", "").removeprefix("OB")].append(obj)
            for clip in self._index.clips(obj):
                copies[next(filter(self._by_name.get, _names(clip)), "")].append(obj)
        return copies

    @cached_property
    def _by_stem(self) -> dict[str, list[Object]]:
        """Animated objects by their names without the number that a duplicate gets."""
        by_stem = defaultdict(list)
        for obj in self._animated:
            by_stem[_COPY_NUMBER.sub("", obj.name)].append(obj)
        return by_stem

    @cached_property
    def _by_name(self) -> dict[str, Object]:
        return {obj.name: obj for obj in sorted(self._index.objects, key=lambda obj: not obj.library)}


def _is_assignable(obj: Object) -> bool:
    """Whether an object can be given a local action."""
    return not obj.library and not (obj.override_library and obj.override_library.is_system_override)


def _names(clip: Clip) -> Iterator[str]:
    """The names of objects that a clip may be named after, by Blender or an importer, the most telling first."""
    if clip.slot:
        yield clip.slot.name_display
    name = _COPY_NUMBER.sub("", clip.name)
    yield from reversed([name[: bar.start()] for bar in re.finditer(r"\|", name)])  # FBX: "Object|Take|Layer"
    if name.endswith("Action"):
        yield name.removesuffix("Action")
    yield from (name[line.end() :] for line in re.finditer("_", name))  # glTF: "Clip_Object"
