"""Reading all the rotation animation of a target, clip by clip."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import Action, Object

from ..curves.arrays import Floats
from ..curves.channels import Channels, SwitchedChannels
from ..curves.forms import VectorForm, rotation_form
from ..errors import Obstacle
from ..messages import Message
from ..scene.clips import fcurves, nla
from ..scene.clips.actions import ActionIndex, Use, namesakes
from ..scene.clips.clip import Clip, is_muted
from ..scene.clips.owners import ClipOwners, Unassigned
from ..scene.objects.drivers import Reading, find_readings
from ..scene.objects.targets import MODE_NUMBERS, Owner, Target, delta_property, rotation_property
from ..scene.timeline import scene_range

_MODES_BY_NUMBER = {number: mode for mode, number in MODE_NUMBERS.items()}


@dataclass(frozen=True)
class Rotation:
    """A target's rotation, or its delta rotation, in one clip."""

    clip: Clip
    channels: Channels
    modes: tuple[str, ...]
    """More than one where the mode is keyed."""
    properties: tuple[str, ...]
    muted: bool
    """All its curves are muted; `channels` is what they would play."""

    def identity(self, target: Target) -> Hashable:
        """Equal for objects that share the clip and play this rotation alike."""
        pairs = zip(self.channels.curves, self.channels.rest, strict=False)
        unkeyed = tuple(rest for curve, rest in pairs if curve is None)
        return self.clip, target.path(self.properties[0]), self.modes, unkeyed, None if self.channels.plain else target


class Animation:
    """The clips of some objects, unused ones that clearly belong to them included."""

    def __init__(
        self, targets: list[Target], include: Collection[Action] = (), index: ActionIndex | None = None
    ) -> None:
        self.index = index or ActionIndex()
        self._targets, self._include = targets, include
        self._unassigned_channels: dict[Hashable, Channels] = {}
        self._bounds: dict[tuple[Object, Clip], tuple[float, float]] = {}

    @cached_property
    def owners(self) -> ClipOwners:
        """Whose the unused clips are."""
        return ClipOwners(self.index, self._targets, self._include)

    @cached_property
    def readings(self) -> dict[Owner, list[Reading]]:
        """The driver inputs that depend on a rotation mode."""
        return find_readings()

    def raw_reader(self, target: Target, name: str) -> Reading | None:
        """A driver input that reads the very numbers of a property."""
        return next((reading for reading in self.readings.get(target.owner, ()) if reading.name == name), None)

    def clips(self, obj: Object) -> list[Clip]:
        """The clips that an object uses, and the local, unassigned ones that are presumably its own."""
        spare = self.unassigned(obj)
        presumed = [clip for clip in spare.unclear if self.owners.presumed_owner(clip) == obj]
        return self.index.clips(obj) + [clip for clip in spare.own + presumed if clip.editable]

    def unassigned(self, obj: Object) -> Unassigned:
        """The clips that an object does not use, but that are or may be its own."""
        return self.owners.unassigned[obj]

    def disputed(self, unclear: Iterable[Clip]) -> list[Clip]:
        """Those of some clips of unclear owner that may well be a target's own."""
        return [clip for clip in unclear if not self.owners.claims[clip].weak]

    def require_undisputed(self, unclear: Iterable[Clip]) -> None:
        """Refuse to leave such clips behind."""
        if disputed := tuple(clip.name for clip in self.disputed(unclear)):
            raise Obstacle(
                Message(
                    "The unassigned action '{}' may belong to another object instead. "
                    "Include it if it belongs here, or stash it on its owner.",
                    disputed[0],
                ),
                code="UNCLEAR_OWNER",
                left_clips=disputed,
            )

    def possible_clips(self, obj: Object) -> list[Clip]:
        """Every clip that is or may be an object's."""
        spare = self.unassigned(obj)
        return list(dict.fromkeys(self.index.clips(obj) + spare.own + spare.unclear))

    def is_for_others(self, target: Target, clip: Clip, name: str) -> bool:
        """Whether a clip's curves of a rotation property may be there for another object, which is in their mode."""
        claim = self.owners.claims.get(clip)
        if claim and claim.weak:
            return True
        others = namesakes(target, claim.owners if claim else self.index.users(clip))
        return any(other.rotation_property == name for other in others)

    def uses(self, obj: Object, clip: Clip) -> list[Use]:
        """Where an object uses a clip."""
        return [use for use in self.index.uses(obj) if use.clip == clip]

    def layers(self, obj: Object) -> list[Use]:
        """The uses that the NLA mixes; none if it is not blending."""
        layers = [use for use in self.index.uses(obj) if use.plays and use.kind != "CONSTRAINT"]
        return layers if nla.is_blending(obj.animation_data) else []

    def bounds(self, obj: Object, clip: Clip) -> tuple[float, float]:
        """The frames of a clip that can be seen: its own, the scene's, and those that strips and constraints pick."""
        if (obj, clip) not in self._bounds:  # Blender goes through all curves for an action's range
            self._bounds[obj, clip] = self._seen_frames(obj, clip)
        return self._bounds[obj, clip]

    def _seen_frames(self, obj: Object, clip: Clip) -> tuple[float, float]:
        ends, seen = list(clip.action.frame_range[:]), [nla.scene_time().to_action(end) for end in scene_range()]
        for use in self.uses(obj, clip):
            if use.kind == "ACTIVE" and self.layers(obj) and not self._has_modifiers(clip):
                # Over strips it ends with its keys, unless modifiers make it endless. More keys would cover more.
                seen = {"NOTHING": [], "HOLD_FORWARD": [max(seen[1], ends[1])]}.get(
                    use.holder.action_extrapolation, seen
                )
            elif use.kind == "STRIP":
                ends += [use.holder.action_frame_start, use.holder.action_frame_end]
            elif use.kind == "CONSTRAINT":
                ends += [use.holder.frame_start, use.holder.frame_end]
        return min(ends + seen), max(ends + seen)

    def rotations(self, target: Target, *, delta: bool = False) -> Iterator[Rotation]:
        """The target's rotation in each clip that animates it."""
        for clip in self.clips(target.object):
            if rotation := self.rotation(target, clip, delta=delta):
                yield rotation

    def rotation(self, target: Target, clip: Clip, *, delta: bool = False, mode: str | None = None) -> Rotation | None:
        """The target's rotation in one clip, if that animates it. With a `mode`, as it would play in that."""
        switch = self.mode_channels(target, clip)
        modes = (mode,) if mode else _modes_in(switch) or (target.mode,)
        names = {mode: name for mode in modes if (name := delta_property(mode) if delta else rotation_property(mode))}
        properties = tuple(dict.fromkeys(names.values()))
        found = [each for name in properties for each in self.index.fcurves(clip, target.path(name)).values()]
        found = [fcurve for fcurve in found if not fcurve.is_empty]
        # Without curves, only a keyed mode animates it, by switching from one still rotation to another.
        if not found and (len(modes) == 1 or (delta and not any(map(np.any, self._deltas(target, properties))))):
            return None
        muted = bool(found) and all(map(is_muted, found))
        parts = {MODE_NUMBERS[mode]: self._read(target, clip, mode, name, muted) for mode, name in names.items()}
        channels = next(iter(parts.values())) if len(modes) == 1 else _switched(switch, parts)
        return Rotation(clip, channels, modes, properties, muted) if channels.keyed else None

    def mode_channels(self, target: Target, clip: Clip) -> Channels:
        """The target's rotation mode in one clip, as a number."""
        found = self.index.fcurves(clip, target.path("rotation_mode"))
        return fcurves.read_channels(found, VectorForm((0.0,)), np.array([float(MODE_NUMBERS[target.mode])]))

    def _has_modifiers(self, clip: Clip) -> bool:
        return any(fcurve.modifiers for curves in self.index.paths(clip).values() for fcurve in curves.values())

    def _deltas(self, target: Target, names: tuple[str, ...]) -> Iterator[Floats]:
        return (target.values(name)[-3:] for name in names)

    def _read(self, target: Target, clip: Clip, mode: str, name: str, muted: bool) -> Channels:
        form = rotation_form(mode)
        rest = self.rest(target, clip, name, np.array(form.identity))
        found = self.index.fcurves(clip, target.path(name))
        if self.index.users(clip):
            return fcurves.read_channels(found, form, rest, muted_too=muted)
        # Many objects may each be asked how they would play an unassigned clip.
        unkeyed = [
            value for at, value in enumerate(rest) if at not in found or is_muted(found[at]) or found[at].is_empty
        ]
        key = clip, target.path(name), mode, tuple(unkeyed)
        if key not in self._unassigned_channels:
            self._unassigned_channels[key] = fcurves.read_channels(found, form, rest, muted_too=muted)
        return self._unassigned_channels[key]

    def rest(self, target: Target, clip: Clip, name: str, default: Floats) -> Floats:
        """The values that a clip leaves to the channels that it does not key."""
        rest, uses = target.values(name), self.uses(target.object, clip)
        if uses and all(use.kind == "CONSTRAINT" for use in uses):
            return default
        # The NLA resets quaternions as a whole, and every channel that any layer keys.
        if name.endswith("quaternion") and any(use.clip == clip for use in self.layers(target.object)):
            return default
        # To a clip that is not playing, what another has left in a channel at this frame means nothing either.
        for use in self.index.uses(target.object):
            if use.plays and use.kind != "CONSTRAINT" and use.clip != clip:
                for channel in self.index.fcurves(use.clip, target.path(name)):
                    if channel < len(rest):
                        rest[channel] = default[channel]
        return rest


def _modes_in(switch: Channels) -> tuple[str, ...]:
    """The modes that a rotation mode's curve has keys for."""
    numbers = np.unique(np.round(switch.keyed[0].values)) if switch.keyed else ()
    return tuple(_MODES_BY_NUMBER[number] for number in numbers if number in _MODES_BY_NUMBER)


def _switched(switch: Channels, parts: dict[int, Channels]) -> SwitchedChannels:
    curves = (*switch.curves, *(curve for part in parts.values() for curve in part.curves))
    return SwitchedChannels(switch.form, curves, switch.rest, parts=parts)
