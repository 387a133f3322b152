"""Unkeyed changes to animated properties, which Blender drops whenever it plays their keys."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import bpy
from bpy.types import ID

from ..objects.targets import ROTATION_PROPERTIES
from .clip import clip_of, clips_in
from .nla import live_strips

Property = tuple[ID, str]
"""A data-block and a data path in it."""

_CUSTOM = re.compile(r'(.*?)\["((?:[^"\\]|\\.)*)"\]')


def keyed_paths(block: ID | None) -> list[str]:
    """The data paths that the actions playing on any kind of data-block set."""
    data = getattr(block, "animation_data", None)
    if data is None:
        return []
    clips = [clip_of(holder) for holder in (data, *live_strips(data))]
    if data.use_tweak_mode and data.action_tweak_storage:
        clips += clips_in(data.action_tweak_storage)
    paths = dict.fromkeys(path for clip in dict.fromkeys(clips) if clip for path in clip.paths())
    # Setting a mode rewrites the rotations, so they count too, and come after it.
    modes = [path for path in paths if path.endswith("rotation_mode")]
    rotations = [path.removesuffix("rotation_mode") + name for path in modes for name in ROTATION_PROPERTIES]
    return list(dict.fromkeys([*modes, *rotations, *paths]))


def keyed_properties(blocks: Iterable[ID | None]) -> list[Property]:
    """All that a change of frame sets in these data-blocks, apart from what drivers work out anew."""
    return [(block, path) for block in blocks if block for path in keyed_paths(block)]


class Shown:
    """The values that some properties have now, to put back later."""

    def __init__(self, properties: Iterable[Property]) -> None:
        self._values = [(block, path, _read(block, path)) for block, path in properties]

    def put_back(self) -> None:
        """Set those that have changed since. What depends on them follows at the next update."""
        for block, path, value in self._values:
            now = _read(block, path)
            # A needless write would throw away a simulation's cache, and NaN equals nothing but its own spelling.
            if value is not None and now not in (value, None) and repr(now) != repr(value):
                with suppress(AttributeError):  # a curve may name a property that cannot be set
                    _write(block, path, value)


def _read(block: ID, path: str) -> Any:
    """A copy of a value; None if there is none, as for a curve of a deleted bone."""
    try:
        if path.endswith('"]'):
            owner, key = _custom(block, path)
            value = owner[key]
        else:
            value = block.path_resolve(path)
        return value if isinstance(value, float | int | str) else tuple(value)
    except (ValueError, KeyError, TypeError, ReferenceError):
        return None


def _write(block: ID, path: str, value: Any) -> None:
    if path.endswith('"]'):
        owner, key = _custom(block, path)
        if isinstance(value, tuple):
            owner[key][:] = value
        else:
            owner[key] = value
        block.update_tag()  # custom properties do not tell Blender
    else:
        way, _, name = path.rpartition(".")
        setattr(block.path_resolve(way) if way else block, name, value)


def _custom(block: ID, path: str) -> tuple[Any, str]:
    """The owner and the name of a custom property."""
    match = _CUSTOM.fullmatch(path)
    if match is None:
        raise KeyError(path)
    return block.path_resolve(match[1]) if match[1] else block, bpy.utils.unescape_identifier(match[2])
