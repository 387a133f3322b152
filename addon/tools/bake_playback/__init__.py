"""Bake Playback: few ordinary keys for whatever plays, with their sources muted."""

from .again import remake
from .bake import bake
from .subjects import with_chains

__all__ = ["bake", "remake", "with_chains"]
