"""How the span at a frame was made, as the arguments that would make it again."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ... import rotmath
from ...curves.keys import Interpolation
from ...curves.timing import EASES
from ...jobs.in_betweens.recall import Recall
from ...jobs.in_betweens.spans import spans_at
from ...jobs.keyable import active_channels
from ...rekey.arcs import Easing
from ...scene import nla
from ...scene.actions import ActionIndex
from ...scene.memory import BLEND, CONVERTED, KEPT, SMOOTH, TURN, Span
from ...scene.playback import states_at
from ...scene.scratch import Scratch
from ...scene.spaces import transformed
from ...scene.targets import Part, Target
from ..pivot.recipes import hinge_of

_TOOLS = {TURN: "rotate", BLEND: "bake", SMOOTH: "bake", CONVERTED: "convert", KEPT: "keys"}


@dataclass(frozen=True)
class Made:
    """How the in-betweens from one pose to the next were made."""

    tool: str
    """The name of a function in `api`, or "keys" for those that only stretch with their poses."""
    frames: tuple[float, float]
    arguments: dict[str, Any]
    """For `rotate` and `bake`, those that make it again; for `convert`, the former `mode`."""


def made_at(target: Target, frame: float, *, with_pivot: bool = True) -> Made | None:
    """Without the pivot and the axis, for which it plays another frame, this is safe while Blender draws."""
    index = ActionIndex()
    if not (found := spans_at(Recall(index, Scratch()), target, frame)):
        return None
    clock = nla.keying_time(target.object.animation_data)
    recalled, span = found.get("rotation") or next(iter(found.values()))
    frames, settings = (float(clock.to_scene(span.first)), float(clock.to_scene(span.last))), span.recipe.settings
    tool, arguments = settings.get("made_by") or _TOOLS.get(span.recipe.tool, span.recipe.tool), dict[str, Any]()
    if span.recipe.tool == CONVERTED and recalled.memory.former:
        arguments = {"mode": recalled.memory.former.mode}
    elif tool in ("rotate", "bake"):
        ease = next(name for name, number in EASES.items() if number == settings["ease"])
        arguments = {"frames": frames, "easing": Interpolation(settings["easing"]).name, "ease": ease}
        if tool == "bake":
            arguments |= {"method": settings["method"], "turns": settings["turns"], "space": settings["space"]}
            arguments |= {"location": "location" in found, "scale": "scale" in found}
        else:
            share = Easing.of(settings, span.first, span.last, span.window).share if span.recipe.tool == TURN else 1
            arguments |= {
                "angle": settings["angle"] * share,
                "follow_parent": settings["follow_parent"],
                "loop": settings["loop"],
            }
            if with_pivot:
                arguments |= _hinge(index, target, {part: own for part, (_, own) in found.items()}, frames[0])
    return Made(tool, frames, arguments)


def _hinge(index: ActionIndex, target: Target, spans: dict[Part, Span], frame: float) -> dict[str, Any]:
    span, states = spans.get("location") or spans["rotation"], states_at([target], frame)[0]
    settings = span.recipe.settings
    if span.recipe.tool != TURN:
        pivot, axis = hinge_of(span.recipe, states, frame)
        anchor = span.recipe.sources.get("anchor")
        where = (
            "ORIGIN"
            if settings["about_origins"]
            else anchor.owner
            if anchor and not any(settings["offset"])
            else tuple(pivot.tolist())
        )
        return {"pivot": where, "axis": tuple(axis.tolist())}
    time = np.array([span.first])
    rotation = active_channels(index, target, "rotation").without_modifiers().poses(time)[0]
    axis = states.axes @ rotmath.rotate_vectors(rotation, settings["axis"]) * np.sign(np.linalg.det(states.axes))
    arm = rotmath.rotate_vectors(rotmath.multiply(settings["relative"], rotation), settings["arm"])
    pivot = transformed(
        states.placement, active_channels(index, target, "location").without_modifiers().poses(time)[0] + arm
    )
    return {
        "pivot": tuple(pivot.tolist()) if "location" in spans else "ORIGIN",
        "axis": tuple((axis / np.linalg.norm(axis)).tolist()),
    }
