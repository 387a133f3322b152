"""What a tool brings to the interface."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bpy.types import UILayout

from ...report import Report
from ..hints import Context

Draw = Callable[[UILayout, Context], None]


@dataclass(frozen=True, kw_only=True)
class Page:
    """One choice of the panel's Tool menu. The sidebar, the menus and the manual's links are all made from these."""

    identifier: str
    number: int
    """Saved in .blend files, so it never changes."""
    label: str
    description: str
    icon: str
    manual: str
    """The name of its page in docs/, without the suffix."""
    draw: Draw
    """Ten rows at most, then the main button: more would push the result off a small screen."""
    options: Draw | None = None
    """The rest of its settings, in a section that starts closed."""
    menu: Draw | None = None
    """Its entries in the menus, which is also where search looks."""
    remedy: Callable[[UILayout, Context, Report], None] | None = None
    """Buttons that follow up the last report. Called whichever tool made that."""
    in_editors: bool = False
    """Whether the Graph Editor and the Dope Sheet offer it too."""
    settings: tuple[str, type] | None = None
    """A property group, and the name under which `Scene.rotation_tools` holds it."""
    classes: tuple[type, ...] = ()
    """Its operators, and whatever else must be registered."""
    add_hooks: Callable[[], Any] | None = None
    """For handlers and the like, once all classes are registered."""
    remove_hooks: Callable[[], Any] | None = None
