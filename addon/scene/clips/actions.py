"""Which objects play which clips, and through what."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import bpy
from bpy.types import Action, AnimData, FCurve, Object, PoseBone

from ..objects.targets import ROTATION_PROPERTIES, Owner, Target
from .clip import SLOTTED, Clip, clip_of, clips_in
from .nla import all_strips, live_strips

_BONE_PATH = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')


@dataclass(frozen=True)
class Use:
    """One place where an object refers to a clip."""

    clip: Clip
    holder: Any
    """The animation data, NLA strip or Action constraint."""
    kind: Literal["ACTIVE", "STRIP", "CONSTRAINT"]
    plays: bool
    """False for a stashed or muted strip."""


def constraints_of(obj: Object) -> Iterator[tuple[Owner, Any]]:
    """Every constraint of an object and its bones, with its owner."""
    for owner in (obj, *(obj.pose.bones if obj.pose else ())):
        for constraint in owner.constraints:
            yield owner, constraint


def uses_of(obj: Object) -> list[Use]:
    """Every use of a clip by an object or its bones: the active action, then strips, then constraints."""
    uses = []
    if data := obj.animation_data:
        if clip := _stored_clip(data) if data.use_tweak_mode else clip_of(data):
            uses.append(Use(clip, data, "ACTIVE", plays=True))
        live = set(live_strips(data))
        uses += [Use(clip, strip, "STRIP", strip in live) for strip in all_strips(data) if (clip := clip_of(strip))]
    for _, constraint in constraints_of(obj):
        if constraint.type == "ACTION" and (clip := clip_of(constraint)):
            uses.append(Use(clip, constraint, "CONSTRAINT", plays=True))
    return uses


def _stored_clip(data: AnimData) -> Clip | None:
    """The active clip that is put aside while a strip is being tweaked."""
    action = data.action_tweak_storage
    if action is None or not SLOTTED:
        return Clip(action) if action else None
    return next((clip for clip in clips_in(action) if clip.slot.handle == data.action_slot_handle_tweak_storage), None)


class ActionIndex:
    """Looks up uses and F-Curves once each. Good for one job: make a new one when the file has changed."""

    def __init__(self) -> None:
        self._uses: dict[Object, list[Use]] = {}
        self._solved: dict[Object, set[Owner]] = {}
        self._curves: dict[Clip, dict[str, dict[int, FCurve]]] = {}
        self._bones: dict[Clip, set[str]] = {}

    def uses(self, obj: Object) -> list[Use]:
        """See `uses_of`."""
        if obj not in self._uses:
            self._uses[obj] = uses_of(obj)
        return self._uses[obj]

    def clips(self, obj: Object) -> list[Clip]:
        """The clips that an object uses, each once."""
        return list(dict.fromkeys(use.clip for use in self.uses(obj)))

    def paths(self, clip: Clip) -> dict[str, dict[int, FCurve]]:
        """A clip's F-Curves by data path and channel."""
        if clip not in self._curves:
            self._curves[clip] = clip.by_path()
        return self._curves[clip]

    def fcurves(self, clip: Clip | None, path: str) -> dict[int, FCurve]:
        """The F-Curves of one property by channel."""
        return self.paths(clip).get(path, {}) if clip else {}

    def bones(self, clip: Clip) -> set[str]:
        """The names of the bones that a clip keys."""
        if clip not in self._bones:
            names = {match[1] for match in map(_BONE_PATH.match, self.paths(clip)) if match}
            self._bones[clip] = set(map(bpy.utils.unescape_identifier, names))
        return self._bones[clip]

    @cached_property
    def objects(self) -> list[Object]:
        """The file's objects, less the linked originals that are only there for their overrides."""
        originals = {obj.override_library.reference for obj in bpy.data.objects if obj.override_library}
        return [obj for obj in bpy.data.objects if obj not in originals or obj.users_scene]

    @cached_property
    def rigs(self) -> dict[Object, set[str]]:
        """The names of each armature's bones."""
        return {obj: set(obj.pose.bones.keys()) for obj in self.objects if obj.pose}

    def is_stray(self, obj: Object, clip: Clip) -> bool:
        """Whether a clip is far more another rig's than this object's, as a bone clip is that is on the skin."""
        if obj.pose and len(self.rigs) == 1:
            return False
        bones = self.bones(clip)
        own = len(bones & self.rigs.get(obj, set()))
        return 2 * own < len(bones) and any(2 * own < len(bones & names) for names in self.rigs.values())

    def users(self, clip: Clip) -> list[Object]:
        """The objects that use a clip."""
        return self._users.get(clip, [])

    def needs_copy(self, clip: Clip, target: Target) -> bool:
        """Whether a target cannot be keyed in a clip, because that is linked or another object would play the keys."""
        if not clip.editable:
            return True
        if clip.action.users - clip.action.use_fake_user <= 1:
            return False  # spares a look at every object in the file
        return bool(namesakes(target, self.users(clip)))

    def solved_bones(self, obj: Object) -> set[Owner]:
        """The bones of an armature that an IK constraint may move."""
        if obj not in self._solved:
            tips = [
                (bone, each) for bone, each in constraints_of(obj) if each.type in ("IK", "SPLINE_IK") and each.enabled
            ]
            chains = (
                ([tip, *tip.parent_recursive], each.chain_count) for tip, each in tips if isinstance(tip, PoseBone)
            )
            self._solved[obj] = {bone for chain, count in chains for bone in chain[: count + 1 if count else None]}
        return self._solved[obj]

    @cached_property
    def _users(self) -> dict[Clip, list[Object]]:
        users = defaultdict(list)
        for obj in self.objects:
            for clip in self.clips(obj):
                users[clip].append(obj)
        return users


def namesakes(target: Target, objects: Iterable[Object]) -> list[Target]:
    """What a clip's curves for this target animate in other objects."""
    others = (obj for obj in objects if obj != target.object)
    if target.bone is None:
        return list(map(Target, others))
    name = target.bone.name
    return [Target(obj.pose.bones[name]) for obj in others if obj.pose and name in obj.pose.bones]


def animated_by(actions: Iterable[Action], owners: Iterable[Owner]) -> list[Owner]:
    """Those of the objects and bones whose rotation one of the actions animates."""
    index, chosen = ActionIndex(), set(actions)
    clips = (clip for action in chosen for clip in clips_in(action))
    loose = [clip for clip in clips if all(index.is_stray(user, clip) for user in index.users(clip))]

    def is_animated(target: Target) -> bool:
        clips = [clip for clip in index.clips(target.object) if clip.action in chosen] + loose * bool(target.bone)
        return any(index.fcurves(clip, target.path(name)) for clip in clips for name in ROTATION_PROPERTIES)

    return [owner for owner in owners if is_animated(Target(owner))]
