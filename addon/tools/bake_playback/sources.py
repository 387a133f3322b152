"""What has a say in a target's motion beside its own keys, and how each such source is muted."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal

import bpy
from bpy.types import ID, Constraint, DriverVariable, FCurve, Object

from ...messages import Message
from ...scene.clips import fcurves
from ...scene.clips.actions import ActionIndex, constraints_of
from ...scene.clips.clip import clip_of, is_muted
from ...scene.objects.dependencies import constraint_targets, ik_chain
from ...scene.objects.drivers import driven_channels
from ...scene.objects.targets import PARTS, ROTATION_PROPERTIES, Target, label
from ...scene.writing.writer import Writer

CHANNELS = ("location", *ROTATION_PROPERTIES, "scale")
_ASIDE = ("delta_location", "delta_rotation_euler", "delta_rotation_quaternion", "delta_scale", "rotation_mode")
_BODY_SWITCH = "rigid_body.kinematic"
_NAMED = 20

Kind = Literal["CONSTRAINT", "BODY", "DRIVER", "MODIFIER", "SWITCH", "TRACK"]


@dataclass(frozen=True)
class Source:
    """One source, by where it is found, so that it can be stored in a file and outlives a copy of the action.

    A SWITCH is an F-Curve that would turn a constraint or a rigid body back on.
    """

    kind: Kind
    name: str = ""
    """Of the constraint or the track; for the others, a data path from the target."""
    channel: int = 0
    place: int = 0
    """In the stack of modifiers."""

    @property
    def is_in_action(self) -> bool:
        """Whether muting it changes the active action."""
        return self.kind in ("MODIFIER", "SWITCH")

    @property
    def overrules(self) -> bool:
        """Whether it may put the target elsewhere than its channels say."""
        return self.kind in ("CONSTRAINT", "BODY") or (self.kind == "DRIVER" and self.name in _ASIDE)

    @property
    def flag(self) -> str:
        """The property of `holder` that is true while it is muted."""
        return "kinematic" if self.kind == "BODY" else "mute"

    def holder(self, index: ActionIndex, target: Target) -> Any:
        """The constraint, driver or whatever it is; None if that is gone."""
        data = target.object.animation_data
        if self.kind == "CONSTRAINT":
            return target.owner.constraints.get(self.name)
        if self.kind == "BODY":
            return target.object.rigid_body
        if self.kind == "TRACK":
            return data and data.nla_tracks.get(self.name)
        if self.kind == "DRIVER":
            return data and data.drivers.find(target.path(self.name), index=self.channel)
        fcurve = index.fcurves(clip_of(data), target.path(self.name)).get(self.channel)
        if fcurve is None or self.kind == "SWITCH":
            return fcurve
        return fcurve.modifiers[self.place] if self.place < len(fcurve.modifiers) else None

    def set_muted(self, writer: Writer, index: ActionIndex, target: Target, *, muted: bool) -> None:
        """Mute it, or turn it back on."""
        if self.kind == "MODIFIER":  # Blender places a curve's handles anew when its Cycles modifier changes
            fcurve = index.fcurves(clip_of(target.object.animation_data), target.path(self.name))[self.channel]
            writer.on_undo(fcurves.restoring(fcurve), fcurve.id_data)
            fcurves.fix_old_handles(fcurve)
        writer.set(self.holder(index, target), self.flag, muted)

    def reads(self, index: ActionIndex, target: Target) -> int:
        """How many of the objects, bones, properties and strips that it names are there."""
        holder = self.holder(index, target)
        if self.kind == "CONSTRAINT":
            named = constraint_targets(holder)
            return sum(_has_part(obj, part) for obj, part in named) + bool(getattr(holder, "action", None))
        if self.kind == "DRIVER":
            return sum(
                _is_there(variable, source) for variable in holder.driver.variables for source in variable.targets
            )
        return sum(strip.type != "CLIP" or bool(strip.action) for strip in holder.strips) if self.kind == "TRACK" else 0

    def needs_input(self, index: ActionIndex, target: Target) -> bool:
        """Whether it is of a kind that usually reads something."""
        holder = self.holder(index, target)
        return bool(holder.driver.variables) if self.kind == "DRIVER" else hasattr(holder, "target")

    def note(self, index: ActionIndex, target: Target) -> str:
        """The report's line on having muted it."""
        if self.kind == "CONSTRAINT":
            return Message("Muted the constraint '{}'.", self.name)
        if self.kind == "BODY":
            return "Muted its rigid body simulation, by turning on Animated."
        if self.kind == "TRACK":
            return Message("Muted the NLA track '{}'.", self.name)
        if self.kind == "MODIFIER":
            kind = self.holder(index, target).type.title()
            return Message("Muted the {} modifier on its {}.", kind, label(self.name))
        if self.kind == "DRIVER" and self.name in (*CHANNELS, *_ASIDE):
            return Message("Muted the driver on its {}.", label(self.name))
        return Message("Muted the animation of {}.", self.name)


def sources_of(index: ActionIndex, target: Target) -> list[Source]:
    """All that is at work on a target itself, but for NLA tracks, which its whole object shares."""
    found: list[Source] = []
    for constraint in target.owner.constraints:
        if (switches := _switches(index, target, constraint)) or constraint.enabled:
            found += [Source("CONSTRAINT", constraint.name), *switches]
    body = None if target.bone else target.object.rigid_body
    if body and body.type == "ACTIVE" and ((keys := list(_setters(index, target, _BODY_SWITCH))) or not body.kinematic):
        found += [Source("BODY"), *keys]
    for name in (*CHANNELS, *_ASIDE):
        found += _drivers(target, name)
    for name in map(target.property_of, PARTS):
        for channel, fcurve in _playing(index, target, name):
            live = (place for place, modifier in enumerate(fcurve.modifiers) if not modifier.mute)
            found += [Source("MODIFIER", name, channel, place) for place in live]
    return found


def objects_in_scenes() -> set[Object]:
    """All that have not been deleted. `Object.users_scene` would go through them for each one."""
    return {obj for scene in bpy.data.scenes for obj in scene.objects}


def followed_objects(upstream: Iterable[Target], present: set[Object]) -> tuple[int, list[str]]:
    """How many of the present objects some targets belong to, and the names of the first few."""
    objects = [obj for obj in dict.fromkeys(each.object for each in upstream) if obj in present]
    return len(objects), [obj.name for obj in objects[:_NAMED]]


def solved_together(index: ActionIndex, obj: Object) -> list[set[Target]]:
    """The bones of each IK chain, with the one that holds its constraint. Chains that share a bone count as one."""
    chains: list[set[Target]] = []
    for owner, solver in constraints_of(obj):
        tip = Target(owner)
        if tip.bone and solver.type in ("IK", "SPLINE_IK") and (solver.enabled or _switches(index, tip, solver)):
            chain = {tip, *ik_chain(tip.bone, solver)}
            joined = chain.union(*(other for other in chains if other & chain))
            chains = [*(other for other in chains if not other & chain), joined]
    return chains


def _has_part(obj: Object, name: str) -> bool:
    return not (name and obj.pose) or name in obj.pose.bones


def _is_there(variable: DriverVariable, source: Any) -> bool:
    if variable.type == "CONTEXT_PROP" or source.id is None:
        return bool(variable.type == "CONTEXT_PROP")
    if variable.type == "SINGLE_PROP":
        return leads_somewhere(source.id, source.data_path)
    return _has_part(source.id, source.bone_target)


def leads_somewhere(block: ID, path: str) -> bool:
    """Whether a data path does."""
    try:
        block.path_resolve(path)
    except ValueError:
        return False
    return True


def _switches(index: ActionIndex, target: Target, constraint: Constraint) -> list[Source]:
    paths = (constraint.path_from_id(name).removeprefix(target.path("")) for name in ("enabled", "mute"))
    return [source for path in paths for source in _setters(index, target, path)]


def _setters(index: ActionIndex, target: Target, name: str) -> Iterator[Source]:
    yield from _drivers(target, name)
    yield from (Source("SWITCH", name, channel) for channel, _ in _playing(index, target, name))


def _drivers(target: Target, name: str) -> list[Source]:
    return [Source("DRIVER", name, channel) for channel in sorted(driven_channels(target, name))]


def _playing(index: ActionIndex, target: Target, name: str) -> list[tuple[int, FCurve]]:
    found = index.fcurves(clip_of(target.object.animation_data), target.path(name))
    return [(channel, fcurve) for channel, fcurve in found.items() if not is_muted(fcurve)]
