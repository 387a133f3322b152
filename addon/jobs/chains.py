"""The hierarchies that a job's new keys play in, clip by clip."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Action, Object

from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..errors import Obstacle
from ..playback.bounds import local_bounds
from ..rekey.chain import Chain, Link
from ..rekey.refit import Refit
from ..scene.clips import fcurves
from ..scene.clips.clip import Clip
from ..scene.objects.hierarchy import ancestors, offset_from_parent, parent_of
from ..scene.objects.targets import Part, Target, delta_property, with_bones
from .animation import Animation
from .requests import InClips

_Pieces = Mapping[tuple[Target, Clip | None, str], Refit]


def take_of(animation: Animation, obj: Object, clip: Clip | None) -> Action | None:
    """What clips that play together have in common: None for the active ones, and otherwise their action."""
    return None if clip is None or clip == _active_clip(animation, obj) else clip.action


class Chains:
    """A chain for each family of targets in each take. Whatever has no clip in a take plays its active one."""

    def __init__(self, animation: Animation, requests: Mapping[Target, InClips]) -> None:
        self._animation = animation
        self._pieces = {
            (target, rewrite.clip, _whatever_the_mode(rewrite.name)): piece
            for target, request in requests.items()
            for rewrite in request.rewrites
            for piece in rewrite.pieces
            if isinstance(piece, Refit)
        }
        changed = dict.fromkeys(target for target, _, _ in self._pieces)
        self._children: dict[Target | None, list[Target]] = defaultdict(list)
        for target in with_bones(animation.index.objects):
            self._children[parent_of(target)].append(target)
        tops = {target: [each for each in (target, *ancestors(target)) if each in changed][-1] for target in changed}
        takes: dict[tuple[Target, Action | None], dict[Object, Clip | None]] = defaultdict(dict)
        for target, clip, _ in self._pieces:
            takes[tops[target], take_of(animation, target.object, clip)][target.object] = clip
        families = {top: list(self._family(top)) for top in dict.fromkeys(tops.values())}

        moved = list(dict.fromkeys(member for family in families.values() for member in family))
        self.points = {target: np.unique(box, axis=0) for target, box in zip(moved, local_bounds(moved), strict=True)}
        """All that the new keys move, with its points in its own space."""
        self.targets: dict[Link, Target] = {}
        self.chains = [
            self._chain([*reversed(list(ancestors(top))), *families[top]], len(families[top]), clips)
            for (top, _), clips in takes.items()
        ]

    def _family(self, target: Target) -> Iterator[Target]:
        waiting, seen = [target], set()
        while waiting:
            if (member := waiting.pop()) not in seen:  # constraints can form a ring
                seen.add(member)
                waiting += self._children[member]
                yield member

    def _chain(self, members: list[Target], moved: int, clips: Mapping[Object, Clip | None]) -> Chain:
        links: dict[Target | None, Link] = {}
        for number, target in enumerate(members):
            obj, bone = target.object, target.bone.bone if target.bone else None
            clip = clips.get(obj) or _active_clip(self._animation, obj)
            parts = list(self._parts(target, clip, self._pieces if obj in clips else {}))
            points = self.points[target] if number >= len(members) - moved else np.zeros((1, 3))
            hinge = np.array(bone.matrix_local)[:3, :3] if bone and not bone.use_inherit_rotation else None
            scales = not bone or bone.inherit_scale not in ("NONE", "NONE_LEGACY")
            link = Link(
                links.get(parent_of(target)),
                offset_from_parent(target),
                parts,
                points,
                links.get(Target(obj)),
                hinge,
                scales,
            )
            links[target], self.targets[link] = link, target
        return Chain(list(links.values()))

    def _parts(self, target: Target, clip: Clip | None, pieces: _Pieces) -> Iterator[Channels | Refit]:
        for part, name in _properties(target):
            if piece := pieces.get((target, clip, _whatever_the_mode(name))):
                yield piece
            elif (channels := self._read(target, clip, part, name)).keyed or (
                channels.rest != channels.form.identity
            ).any():
                yield channels

    def _read(self, target: Target, clip: Clip | None, part: Part, name: str) -> Channels:
        form, animation = target.form(part), self._animation
        rest: Floats = animation.rest(target, clip, name, np.array(form.identity)) if clip else target.values(name)
        with suppress(Obstacle):
            return fcurves.read_channels(animation.index.fcurves(clip, target.path(name)), form, rest)
        return Channels(form, (None,) * len(rest), np.array(form.identity))


def _active_clip(animation: Animation, obj: Object) -> Clip | None:
    return next((use.clip for use in animation.index.uses(obj) if use.kind == "ACTIVE"), None)


def _whatever_the_mode(name: str) -> str:
    return name.partition("rotation")[0] + "rotation" if "rotation" in name else name


def _properties(target: Target) -> Iterator[tuple[Part, str]]:
    """In the order in which they act, from the parent on."""
    is_object = target.bone is None
    names: list[tuple[Part, Any]] = [
        ("location", is_object and "delta_location"),
        ("location", not target.is_connected and "location"),
        ("rotation", is_object and delta_property(target.mode)),
        ("rotation", target.rotation_property),
        ("scale", "scale"),
        ("scale", is_object and "delta_scale"),
    ]
    return ((part, name) for part, name in names if name)
