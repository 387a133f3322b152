"""Bake: from pose to pose along the true arc."""

from .at_playhead import blend_now, recall
from .blend import Blending
from .keys import bake
from .motion import Options
from .poses import capture, clear, swap

__all__ = ["Blending", "Options", "bake", "blend_now", "capture", "clear", "recall", "swap"]
