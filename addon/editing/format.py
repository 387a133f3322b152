"""A memory as custom properties: a JSON text, one array with all keys, and the objects that it follows."""

import json
from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from ..curves.channels import Channels
from ..curves.forms import Form, rotation_form
from ..curves.keys import Curve, Interpolation, Modifier, default_dynamics
from ..errors import Obstacle
from ..rekey.refit import Manner
from ..scene.objects.targets import Target
from .memory import Former, Memory, Span
from .recipes import Recipe

_ENUMS = ("left_type", "right_type", "interpolation", "ease", "key_type")


def encoded(memory: Memory) -> dict[str, Any]:
    """The properties of an entry."""
    arrays: list[Any] = []
    sources: dict[str, Any] = {}
    recipes: list[Recipe] = []

    def of_curve(curve: Curve | None) -> Any:
        if curve is None:
            return None
        is_dynamic = bool(max(curve.interpolation.tolist()) > Interpolation.BEZIER)
        arrays.extend([curve.times, curve.values, curve.left, curve.right, *(getattr(curve, name) for name in _ENUMS)])
        arrays.extend([curve.dynamics] * is_dynamic)
        return len(curve), is_dynamic, curve.extrapolates, [(each.type, each.settings) for each in curve.modifiers]

    def of_source(source: Target | None) -> Any:
        if source is None:
            return None
        sources[number := str(len(sources))] = source.object
        return number, source.bone.name if source.bone else None

    def of_recipe(recipe: Recipe) -> Any:
        return recipe.tool, recipe.settings, {role: of_source(each) for role, each in recipe.sources.items()}

    def of_span(span: Span) -> Any:
        manner = span.manner.tolerance, span.manner.method, span.manner.step, span.manner.linear
        if span.recipe not in recipes:
            recipes.append(span.recipe)
        return span.first, span.last, recipes.index(span.recipe), manner, span.window, span.stale

    about = {
        "poses": memory.poses.tolist(),
        "pinned": memory.pinned.tolist(),
        "spans": list(map(of_span, memory.spans)),
        "recipes": list(map(of_recipe, recipes)),
        "written": list(map(of_curve, memory.written)),
    }
    if former := memory.former:
        about["former"] = former.mode, former.channels.rest.tolist(), list(map(of_curve, former.channels.curves))
    entry = {
        "about": json.dumps(about, separators=(",", ":")),
        "keys": np.concatenate(arrays, axis=None, dtype=np.float32),
    }
    return {**entry, "sources": sources} if sources else entry


def decoded(entry: Any, form: Form) -> Memory:
    """Undo `encoded`, for a property of this form."""
    numbers, read = np.array(entry["keys"], np.float32).astype(float), 0

    def take(*shape: int) -> Any:
        nonlocal read
        start, read = read, read + prod(shape)
        return numbers[start:read].reshape(shape)

    def curve(about: Any) -> Curve | None:
        if about is None:
            return None
        count, is_dynamic, extrapolates, modifiers = about
        points = take(count), take(count), take(count, 2), take(count, 2)
        enums = {name: take(count).astype(np.uint8) for name in _ENUMS}
        bare = Curve(*points, **enums, dynamics=take(count, 3) if is_dynamic else default_dynamics(count))
        return replace(
            bare, extrapolates=extrapolates, modifiers=tuple(Modifier(kind, _frozen(each)) for kind, each in modifiers)
        )

    def source(about: Any) -> Target | None:
        obj = about and entry["sources"].get(about[0])
        if not obj or not obj.users_scene:
            return None
        owner = obj if about[1] is None else obj.pose and obj.pose.bones.get(about[1])
        return Target(owner) if owner else None

    def recipe(tool: str, settings: Any, sources: Any) -> Recipe:
        return Recipe(tool, settings, {role: source(each) for role, each in sources.items()})

    try:
        about = json.loads(entry["about"])
        written, former = list(map(curve, about["written"])), None
        if "former" in about:
            mode, rest, curves = about["former"]
            former = Former(mode, Channels(rotation_form(mode), tuple(map(curve, curves)), np.array(rest)))
        recipes = [recipe(*each) for each in about["recipes"]]
        spans = [
            Span(first, last, recipes[number], Manner(form, *manner), (start, end), stale)
            for first, last, number, manner, (start, end), stale in about["spans"]
        ]
        return Memory(np.array(about["poses"], float), spans, former, np.array(about["pinned"], float), written)
    except (AttributeError, IndexError, KeyError, TypeError, ValueError):
        raise Obstacle("What its action remembers is damaged. Use Forget.", code="UNREADABLE") from None


def _frozen(value: Any) -> Any:
    """A modifier's settings as they were before JSON made lists of their tuples."""
    if isinstance(value, dict):
        return {name: _frozen(each) for name, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
