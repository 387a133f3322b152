"""The hierarchies that a job's new keys play in, clip by clip."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from typing import Literal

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

_Property = tuple[Target, Clip | None, str]


def playing_with(animation: Animation, obj: Object, clip: Clip | None) -> Action | None:
    """What clips that play together have in common: None for the active ones, and otherwise their action."""
    return None if clip is None or clip == _active_clip(animation, obj) else clip.action


class Chains:
    """A chain for each family of targets in each action. Whatever has no clip in that plays its active one."""

    def __init__(self, animation: Animation, requests: Mapping[Target, InClips]) -> None:
        self._animation = animation
        self._pieces: dict[_Property, Refit] = {}
        self._still: dict[_Property, Channels] = {}
        """What the requests have read already of the properties that never move."""
        for target, request in requests.items():
            for rewrite in request.rewrites:
                key = target, rewrite.clip, _whatever_the_mode(rewrite.name)
                self._pieces.update((key, piece) for piece in rewrite.pieces if isinstance(piece, Refit))
                if rewrite.old.is_still and not rewrite.muted:
                    self._still[key] = rewrite.old
        changed = dict.fromkeys(target for target, _, _ in self._pieces)
        self._children: dict[Target | None, list[Target]] = defaultdict(list)
        for target in with_bones(animation.index.objects):
            self._children[parent_of(target)].append(target)
        tops = {target: [each for each in (target, *ancestors(target)) if each in changed][-1] for target in changed}
        actions: dict[tuple[Target, Action | None], dict[Object, Clip | None]] = defaultdict(dict)
        for target, clip, _ in self._pieces:
            actions[tops[target], playing_with(animation, target.object, clip)][target.object] = clip
        families = {top: list(self._family(top)) for top in dict.fromkeys(tops.values())}

        moved = list(dict.fromkeys(member for family in families.values() for member in family))
        self.points = {target: _each_once(box) for target, box in zip(moved, local_bounds(moved), strict=True)}
        """All that the new keys move, with its points in its own space."""
        self._offsets = cache(offset_from_parent)
        self.targets: dict[Link, Target] = {}
        self.chains = [
            self._chain([*reversed(list(ancestors(top))), *families[top]], len(families[top]), clips)
            for (top, _), clips in actions.items()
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
                self._offsets(target),
                parts,
                points,
                links.get(Target(obj)),
                hinge,
                scales,
            )
            links[target], self.targets[link] = link, target
        return Chain(list(links.values()))

    def _parts(
        self, target: Target, clip: Clip | None, pieces: Mapping[_Property, Refit]
    ) -> Iterator[Channels | Refit]:
        for part, name in _properties(target):
            key = target, clip, _whatever_the_mode(name)
            if piece := pieces.get(key):
                yield piece
            elif not _does_nothing(channels := self._still.get(key) or self._read(target, clip, part, name)):
                yield channels

    def _read(self, target: Target, clip: Clip | None, part: Part, name: str) -> Channels:
        form, animation = target.form(part), self._animation
        rest: Floats = animation.rest(target, clip, name, np.array(form.identity)) if clip else target.values(name)
        with suppress(Obstacle):
            return fcurves.read_channels(animation.index.fcurves(clip, target.path(name)), form, rest)
        return Channels(form, (None,) * len(rest), np.array(form.identity))


def _each_once(points: Floats) -> Floats:
    return np.array(sorted(set(map(tuple, points.tolist()))))


def _does_nothing(channels: Channels) -> bool:
    values = (curve.values[0] if curve else rest for curve, rest in zip(channels.curves, channels.rest, strict=False))
    return channels.is_still and tuple(values) == channels.form.identity


def _active_clip(animation: Animation, obj: Object) -> Clip | None:
    return next((use.clip for use in animation.index.uses(obj) if use.kind == "ACTIVE"), None)


def _whatever_the_mode(name: str) -> str:
    return name.partition("rotation")[0] + "rotation" if "rotation" in name else name


def _properties(target: Target) -> Iterator[tuple[Part, str]]:
    """In the order in which they act, from the parent on."""
    is_object = target.bone is None
    names: list[tuple[Part, str | Literal[False] | None]] = [
        ("location", is_object and "delta_location"),
        ("location", not target.is_connected and "location"),
        ("rotation", is_object and delta_property(target.mode)),
        ("rotation", target.rotation_property),
        ("scale", "scale"),
        ("scale", is_object and "delta_scale"),
    ]
    return ((part, name) for part, name in names if name)
