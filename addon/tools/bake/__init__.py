"""Bake: from pose to pose along the true arc."""

from .blend import Blending
from .keys import bake
from .motion import Options
from .poses import capture, clear, swap
from .preview import blend_now, recall

__all__ = ["Blending", "Options", "bake", "blend_now", "capture", "clear", "recall", "swap"]
