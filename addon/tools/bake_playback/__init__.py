"""Bake Playback: few ordinary keys for whatever plays, with their sources muted."""

from .bake import bake
from .subjects import with_chains

__all__ = ["bake", "with_chains"]
