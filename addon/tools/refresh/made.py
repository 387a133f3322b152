"""How the span at a frame was made, as the arguments that would make it again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.keys import SAFE_GAP, Interpolation
from ...curves.timing import EASES
from ...editing.lookup import MemoryLookup
from ...editing.memory import BLEND, CONVERTED, FROM_POSES, KEPT, SMOOTH, TURN, Span
from ...editing.spans import Found, spans_at
from ...jobs.keyable import active_channels
from ...playback.player import states_at
from ...rekey.arcs import Easing
from ...scene.clips import nla
from ...scene.clips.actions import ActionIndex
from ...scene.clips.clip import clip_of
from ...scene.clips.scratch import Scratch
from ...scene.objects.spaces import States, transformed
from ...scene.objects.targets import Part, Target
from ..pivot.remake import hinge_of

_TOOLS = {TURN: "rotate", BLEND: "bake", SMOOTH: "bake", CONVERTED: "convert", KEPT: "keys"}


@dataclass(frozen=True)
class Made:
    """How the in-betweens from one pose to the next were made."""

    tool: str
    """The name of a function in `api`, or "keys" for those that only stretch with their poses."""
    frames: tuple[float, float]
    arguments: dict[str, Any]
    """For `rotate` and `bake`, those that make it again; for `convert`, the former `mode`."""
    is_out_of_date: bool = False
    """Whether Refresh has work to do: after an edit, a change of what it follows, or scaling in the Dope Sheet."""
    can_make_pose: bool = False
    """Whether the frame lies between the two poses."""


def made_at(target: Target, frame: float, *, with_pivot: bool = True) -> Made | None:
    """Without the pivot and the axis, for which it plays another frame, this is safe while Blender draws."""
    memories = MemoryLookup(ActionIndex(), Scratch())
    if not (found := spans_at(memories, target, frame)):
        return None
    made = _with_hinges(memories.index, {target: found})[target] if with_pivot else _made(target, found)
    is_within = min(made.frames) + SAFE_GAP < frame < max(made.frames) - SAFE_GAP
    is_out_of_date = any(_is_out_of_date(memories, target, span) for _, span in found.values())
    return replace(made, is_out_of_date=is_out_of_date, can_make_pose=is_within)


def made_at_each(targets: list[Target], frame: float) -> dict[Target, Made]:
    """For those of many targets that remember a span there. It does not tell what is out of date."""
    memories = MemoryLookup(ActionIndex(), Scratch())
    found = {target: spans for target in targets if (spans := spans_at(memories, target, frame))}
    return _with_hinges(memories.index, found)


def _with_hinges(index: ActionIndex, found: Mapping[Target, Found]) -> dict[Target, Made]:
    """With the pivot and the axis of each turn. The frame at which some start is played once for all of them."""
    made = {target: _made(target, spans) for target, spans in found.items()}
    turns = [target for target in made if _has_hinge(made[target], found[target])]
    for start in {made[target].frames[0] for target in turns}:
        states = states_at(own := [target for target in turns if made[target].frames[0] == start], start)
        for number, target in enumerate(own):
            hinge = _hinge(index, target, found[target], states[number], start)
            made[target] = replace(made[target], arguments=made[target].arguments | hinge)
    return made


def _is_out_of_date(memories: MemoryLookup, target: Target, span: Span) -> bool:
    if span.stale or (span.retimed and span.recipe.tool in FROM_POSES):
        return True
    clip = clip_of(target.object.animation_data)
    return clip is not None and memories.surroundings.is_out_of_date(target, clip, span)


def _made(target: Target, found: Found) -> Made:
    clock, spans = nla.keying_time(target.object.animation_data), {part: span for part, (_, span) in found.items()}
    edited, span = found.get("rotation") or next(iter(found.values()))
    frames = float(clock.to_scene(span.first)), float(clock.to_scene(span.last))
    tool = span.recipe.settings.get("made_by") or _TOOLS.get(span.recipe.tool, span.recipe.tool)
    if tool == "convert" and edited.memory.former:
        return Made(tool, frames, {"mode": edited.memory.former.mode})
    if tool == "bake":
        return Made(tool, frames, _shared(spans, span, frames) | _of_bake(spans, span))
    if tool != "rotate":
        return Made(tool, frames, {})
    return Made(tool, frames, _shared(spans, span, frames) | _of_turn(span, frames))


def _shared(spans: dict[Part, Span], span: Span, frames: tuple[float, float]) -> dict[str, Any]:
    settings = span.recipe.settings
    names = {"rotation": "tolerance", "location": "location_tolerance"}
    return {
        "frames": frames,
        "easing": Interpolation(settings["easing"]).name,
        "ease": next(name for name, number in EASES.items() if number == settings["ease"]),
        "interpolation": "LINEAR" if span.manner.linear else "BEZIER",
        **{names[part]: own.manner.tolerance for part, own in spans.items() if part in names},
    }


def _of_bake(spans: dict[Part, Span], span: Span) -> dict[str, Any]:
    settings, step = span.recipe.settings, span.manner.step if span.manner.method == "EVERY_FRAME" else None
    way = {name: settings[name] for name in ("method", "turns", "space")}
    return {**way, "axis": settings["hint"], "location": "location" in spans, "scale": "scale" in spans, "step": step}


def _of_turn(span: Span, frames: tuple[float, float]) -> dict[str, Any]:
    settings = span.recipe.settings
    arguments = {name: settings[name] for name in ("angle", "follow_parent", "loop")}
    if span.recipe.tool != TURN:
        return arguments
    if settings["loop"] and span.window == (0, 1):  # its keys hold as many repeats as it takes to come round
        return {**arguments, "frames": (frames[0], frames[0] + (frames[1] - frames[0]) / settings["repeats"])}
    return {**arguments, "angle": settings["angle"] * Easing.of(settings, span.first, span.last, span.window).share}


def _has_hinge(made: Made, found: Found) -> bool:
    """A turn has none once its pivot has been deleted."""
    return made.tool == "rotate" and all(None not in span.recipe.sources.values() for _, span in found.values())


def _hinge(index: ActionIndex, target: Target, found: Found, states: States, frame: float) -> dict[str, Any]:
    _, span = found.get("location") or found["rotation"]
    settings, anchor = span.recipe.settings, span.recipe.sources.get("anchor")
    if span.recipe.tool != TURN:
        pivot, axis = hinge_of(span.recipe, states, frame)
        where = anchor.owner if anchor and not any(settings["offset"]) else tuple(pivot.tolist())
        return {"pivot": "ORIGIN" if settings["about_origins"] else where, "axis": tuple(axis.tolist())}
    time = np.array([span.first])
    rotation = active_channels(index, target, "rotation").without_modifiers().poses(time)[0]
    axis = states.axes @ rotmath.rotate_vectors(rotation, settings["axis"]) * np.sign(np.linalg.det(states.axes))
    arm = rotmath.rotate_vectors(rotmath.multiply(settings["relative"], rotation), settings["arm"])
    pivot = transformed(
        states.placement, active_channels(index, target, "location").without_modifiers().poses(time)[0] + arm
    )
    return {
        "pivot": tuple(pivot.tolist()) if "location" in found else "ORIGIN",
        "axis": tuple((axis / np.linalg.norm(axis)).tolist()),
    }
