"""A memory as custom properties: a JSON text, and all keys as bytes. docs/reference/editing.md describes it.

Format 1 had the keys as an array, which exporters would copy, and pointers to the objects that it follows.
"""

import json
from collections.abc import Callable, Mapping
from math import prod
from typing import Any
from zlib import crc32

import numpy as np

from .. import limits
from ..curves.arrays import Floats
from ..curves.channels import Channels
from ..curves.forms import MODES, Form, rotation_form
from ..curves.keys import NO_KEYS, Curve, Ease, Handle, Interpolation, KeyType, Modifier, default_dynamics
from ..errors import Obstacle
from ..rekey.refit import Manner
from ..scene.objects.targets import Target
from .memory import BLEND, CONVERTED, SMOOTH, TURN, Former, Memory, Span
from .recipes import Recipe
from .references import Reference

Stored = Mapping[str, Any]
"""A group of custom properties."""

_ENUMS = {"left_type": Handle, "right_type": Handle, "interpolation": Interpolation, "ease": Ease, "key_type": KeyType}
_JSON = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_HIGHEST = np.array([max(enum) for enum in _ENUMS.values()])[:, None]
_EASED = {"easing": 1, "ease": 1}
_PIVOTED = {**_EASED, "angle": 1, "axis": 3, "loop": 1, "follow_parent": 1}
_BAKED = {**_EASED, "turns": 1}
_NUMBERS = {
    TURN: {**_PIVOTED, "arm": 3, "relative": 4, "repeats": 1, "on_bounds": 1},
    "rotate": {**_PIVOTED, "pivot": 3, "offset": 3, "rides_parent": 1, "about_origins": 1},
    BLEND: {**_BAKED, "angle": 1, "axis": 3, "relative": 4},
    SMOOTH: _BAKED,
    "bake": {**_BAKED, "location": 1, "scale": 1},
}
"""The settings that turns and bakes are made from, and how many numbers each has. Other tools check their own."""
_HUGE, _MOST_TURNS = 1e12, 100 * limits.MAX_TURNS


def encoded(memory: Memory, refer: Callable[[Target], Reference]) -> dict[str, object]:
    """The properties of an entry."""
    arrays: list[Floats] = []
    recipes: dict[int, tuple[int, Recipe]] = {}

    def of_curve(curve: Curve | None) -> object:
        if curve is None:
            return None
        is_dynamic = bool(max(curve.interpolation.tolist()) > Interpolation.BEZIER)
        arrays.extend([curve.times, curve.values, curve.left, curve.right, *(getattr(curve, name) for name in _ENUMS)])
        arrays.extend([curve.dynamics] * is_dynamic)
        return len(curve), is_dynamic, curve.extrapolates, [(each.type, each.settings) for each in curve.modifiers]

    def of_recipe(recipe: Recipe) -> object:
        return recipe.tool, recipe.settings, {role: each and refer(each) for role, each in recipe.sources.items()}

    def of_span(span: Span) -> object:
        manner = span.manner.tolerance, span.manner.method, span.manner.step, span.manner.linear
        number, _ = recipes.setdefault(id(span.recipe), (len(recipes), span.recipe))
        state = span.stale, span.retimed, span.surroundings, span.travel
        return span.first, span.last, number, manner, span.window, *state

    about = {
        "poses": memory.poses.tolist(),
        "pinned": memory.pinned.tolist(),
        "spans": list(map(of_span, memory.spans)),
        "recipes": [of_recipe(recipe) for _, recipe in recipes.values()],
        "written": list(map(of_curve, memory.written)),
    }
    if former := memory.former:
        about["former"] = former.mode, former.channels.rest.tolist(), list(map(of_curve, former.channels.curves))
    text, keys = _JSON.encode(about), np.concatenate(arrays, axis=None, dtype="<f4").tobytes()
    return {"about": text, "keys": keys, "check": _check(text, keys)}


def decoded(entry: Stored, form: Form, find: Callable[[Reference], Target | None]) -> Memory:
    """Undo `encoded`, for a property of this form. It reads format 1 too."""
    try:
        memory = _Reader(entry, form, find).memory()
        _require_sound(memory)
    except (ArithmeticError, AttributeError, LookupError, RecursionError, TypeError, ValueError):
        raise Obstacle(
            "What its action remembers is damaged. Use Stop Following Poses (Forget).", code="UNREADABLE"
        ) from None
    return memory


def converted_with(entry: Stored, values: Floats) -> bool:
    """Whether an entry is of converted keys alone, and has all these values but for their signs. It decodes little."""
    keys, text = entry.get("keys"), entry.get("about")
    if not (isinstance(keys, bytes) and isinstance(text, str) and entry.get("check") == _check(text, keys)):
        return False
    wanted = np.abs(values[~np.isnan(values)]).astype(np.float32)
    is_there = np.isin(wanted, np.abs(np.frombuffer(keys, "<f4"))).all()
    return bool(is_there) and all(recipe[0] == CONVERTED for recipe in json.loads(text)["recipes"])


def _check(text: str, keys: bytes) -> int:
    return crc32(keys, crc32(text.encode())) >> 1  # a custom property's integer has a sign


def _require(condition: object) -> None:
    if not condition:
        raise ValueError


class _Reader:
    def __init__(self, entry: Stored, form: Form, find: Callable[[Reference], Target | None]) -> None:
        self._entry, self._form, self._find, self._read = entry, form, find, 0
        self._checked: dict[bytes, dict[str, Any]] = {}
        if isinstance(keys := entry["keys"], bytes):
            _require(entry["check"] == _check(entry["about"], keys))
            self._numbers = np.frombuffer(keys, "<f4").astype(float)
        else:
            self._numbers = np.array(keys, np.float32).astype(float)
        _require(np.isfinite(self._numbers).all())

    def memory(self) -> Memory:
        about, former = json.loads(self._entry["about"]), None
        written = list(map(self._curve, about["written"]))
        if "former" in about:
            mode, rest, curves = about["former"]
            _require(mode in MODES and len(rest) == len(curves) == len(rotation_form(mode).identity) and any(curves))
            former = Former(mode, Channels(rotation_form(mode), tuple(map(self._curve, curves)), np.array(rest, float)))
        recipes = [self._recipe(*each) for each in about["recipes"]]
        manners = {how: Manner(self._form, *how) for how in {tuple(span[3]) for span in about["spans"]}}
        spans = [
            Span(first, last, recipes[number], manners[tuple(how)], (start, end), *state)
            for first, last, number, how, (start, end), *state in about["spans"]
        ]
        for manner in manners.values():
            _require(1 / _HUGE < manner.tolerance < _HUGE and 1 / _HUGE < manner.step < _HUGE)
        for recipe in recipes:
            _require_usable(recipe, former)
        return Memory(np.array(about["poses"], float), spans, former, np.array(about["pinned"], float), written)

    def _take(self, *shape: int) -> Floats:
        start, self._read = self._read, self._read + prod(shape)
        return self._numbers[start : self._read].reshape(shape)

    def _curve(self, header: tuple[int, bool, bool, list[tuple[str, Stored]]] | None) -> Curve | None:
        if header is None:
            return None
        count, is_dynamic, extrapolates, modifiers = header
        points, handles = self._take(2, count), self._take(2, count, 2)
        return NO_KEYS.replaced(
            times=points[0],
            values=points[1],
            left=handles[0],
            right=handles[1],
            **self._enums(points[0], self._take(len(_ENUMS), count)),
            dynamics=self._take(count, 3) if is_dynamic else default_dynamics(count),
            extrapolates=bool(extrapolates),
            modifiers=tuple([Modifier(kind, _frozen(settings)) for kind, settings in modifiers]),
        )

    def _enums(self, times: Floats, enums: Floats) -> dict[str, Any]:
        """The fields of a curve that has these times. Channels are mostly alike in both, and are then checked once."""
        if (alike := times.tobytes() + enums.tobytes()) not in self._checked:
            _require(len(times) and (times[1:] >= times[:-1]).all() and ((enums >= 0) & (enums <= _HIGHEST)).all())
            self._checked[alike] = dict(zip(_ENUMS, enums.astype(np.uint8), strict=True))
        return self._checked[alike]

    def _recipe(self, tool: str, settings: Stored, sources: Stored) -> Recipe:
        return Recipe(
            str(tool), dict(settings), {role: self._source(each) if each else None for role, each in sources.items()}
        )

    def _source(self, reference: list[Any]) -> Target | None:
        if not isinstance(reference[0], str):
            return self._find(reference)
        obj, bone = self._entry["sources"].get(reference[0]), reference[1]
        owner = obj and obj.users_scene and (obj if bone is None else obj.pose and obj.pose.bones.get(bone))
        return Target(owner) if owner else None


def _require_usable(recipe: Recipe, former: Former | None) -> None:
    _require(former or recipe.tool != CONVERTED)
    if recipe.tool not in _NUMBERS:
        return
    own = recipe.settings
    for name, count in _NUMBERS[recipe.tool].items():
        numbers = np.array(own[name], float)
        _require(numbers.shape == (count,) * (count > 1) and not isinstance(own[name], str))
        _require((np.abs(numbers) < _HUGE).all() and (numbers.any() or name not in ("axis", "relative", "repeats")))
    _require(
        Interpolation(own["easing"]) > 0 and Ease(own["ease"]) >= 0 and 0 < own.get("repeats", 1) < limits.MAX_KEYS
    )
    _require(abs(own.get("angle", 0)) / (2 * np.pi) + abs(own.get("turns", 0)) < _MOST_TURNS)
    if "turns" in _NUMBERS[recipe.tool] and own.get("made_by") != "scale":
        _require(own["method"] in ("SLERP", "NLERP", "SCREW", "SMOOTH") and own["space"] in ("LOCAL", "WORLD"))
        _require(own["hint"] is None or (np.array(own["hint"], float).shape == (3,) and any(own["hint"])))


def _require_sound(memory: Memory) -> None:
    """Each span leads from one of the written poses to a later one."""
    poses, ends = memory.poses, np.array([(span.first, span.last, *span.window) for span in memory.spans], float)
    _require(len(ends) and np.isfinite(ends).all() and (ends[:, 1::2] > ends[:, ::2]).all())
    _require((np.abs(ends[:, 2:] - 0.5) < 0.51).all())
    _require(poses.ndim == memory.pinned.ndim == 1 and (np.diff(poses) > 0).all() and any(memory.written))
    _require(poses[0] - 1e-3 <= ends[:, 0].min() and ends[:, 0].max() < poses[-1])


def _frozen(value: Any) -> Any:
    """A modifier's settings as they were before JSON made lists of their tuples."""
    if isinstance(value, dict):
        return {name: _frozen(each) for name, each in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
