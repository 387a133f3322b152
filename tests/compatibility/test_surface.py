"""The released functions, operators, settings and flags may gain, but never lose or change."""

# ruff: noqa: ARG005 - the lambdas stand for signatures, and are never called

import json

import pytest

import rotation_tools
from compatibility import surface


def is_kept(aspect, old, new):
    match aspect:
        case "positional" | "fields":
            return new[: len(old)] == old
        case "keywords" | "items" | "bases":
            return set(new) >= set(old)
        case "required":
            return set(new) <= set(old)
        case "defaults" | "numbers":
            return new.items() >= old.items()
        case _:
            return new == old


def breaks(released, present):
    found = [f"{name} is gone" for name in released if name not in present]
    for name in filter(present.__contains__, released):
        for aspect, old in released[name].items():
            if aspect not in present[name] or not is_kept(aspect, old, present[name][aspect]):
                found.append(f"{name}: {aspect} was {old}, is {present[name].get(aspect)}")
    return found


def test_the_released_surface_is_whole():
    rotation_tools.register()
    try:
        present = surface.describe()
    finally:
        rotation_tools.unregister()
    found = {path.stem: breaks(json.loads(path.read_text()), present) for path in surface.FOLDER.glob("surface_*.json")}
    assert found
    assert found == {release: [] for release in found}


@pytest.mark.parametrize(
    ("later", "is_break"),
    [
        (lambda targets, mode="A", more=0, *, force=False, new=1: None, False),
        (lambda targets=(), mode="A", force=False: None, False),
        (lambda targets, more=0, mode="A", *, force=False: None, True),
        (lambda targets, mode="B", *, force=False: None, True),
        (lambda targets, *, mode="A", force=False: None, True),
        (lambda targets, mode="A": None, True),
        (lambda targets, mode="A", *, force=False, new: None, True),
    ],
)
def test_only_additions_pass(later, is_break):
    released = surface.signature(lambda targets, mode="A", *, force=False: None)
    assert bool(breaks({"tool": released}, {"tool": surface.signature(later)})) == is_break
