"""The recorder's former name."""

from .recorder import Recorder as PlainPlayback

__all__ = ["PlainPlayback"]
