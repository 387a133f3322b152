"""What the panel remembers of the latest jobs. None of it is saved, and it goes when it may no longer be true."""

from dataclasses import dataclass, field
from typing import Any

import bpy

from ..report import Finding, Report


@dataclass
class Memory:
    """Holds names and numbers only, since undo invalidates references to Blender's data."""

    report: Report | None = None
    conversion: dict[str, Any] = field(default_factory=dict)
    """The options of the latest conversion, for Convert Anyway."""
    findings: list[Finding] | None = None
    """None until something has been checked."""
    ranked: tuple[str, str | None] | None = None
    """The names of the target that `ranking` is for."""
    ranking: list[tuple[str, float]] = field(default_factory=list)


latest = Memory()


def redraw() -> None:
    """Show a change of the memory, which Blender knows nothing about."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "VIEW_3D":
                area.tag_redraw()


@bpy.app.handlers.persistent  # type: ignore[untyped-decorator]
def _forget(*_: Any) -> None:
    vars(latest).update(vars(Memory()))


def _occasions() -> list[Any]:
    return [bpy.app.handlers.load_post, bpy.app.handlers.undo_post, bpy.app.handlers.redo_post]


def register() -> None:
    """Forget on loading a file, undo and redo."""
    for handlers in _occasions():
        handlers.append(_forget)


def unregister() -> None:
    """Undo `register`."""
    for handlers in _occasions():
        handlers.remove(_forget)
    _forget()
