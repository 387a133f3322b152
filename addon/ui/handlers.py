"""Functions that Blender calls when a file is loaded, an edit is undone and the like."""

from collections.abc import Callable

import bpy


class Handlers:
    """Functions by the name of their list in `bpy.app.handlers`. They stay there when another file is opened."""

    def __init__(self, **by_occasion: Callable[..., None]) -> None:
        self._by_occasion = by_occasion

    def add(self) -> None:
        """Have them called from now on."""
        for occasion, handler in self._by_occasion.items():
            getattr(bpy.app.handlers, occasion).append(bpy.app.handlers.persistent(handler))

    def remove(self) -> None:
        """Undo `add`."""
        for occasion, handler in self._by_occasion.items():
            getattr(bpy.app.handlers, occasion).remove(handler)
