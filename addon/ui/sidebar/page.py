"""What a tool brings to the interface."""

from collections.abc import Callable
from dataclasses import dataclass

from bpy.types import PropertyGroup, UILayout

from ...report import Report
from ..hints import Context

Draw = Callable[[UILayout, Context], None]


@dataclass(kw_only=True, repr=False, eq=False)
class Feature:
    """What is registered together. The menus and the manual's links are made from these too."""

    manual: str
    """The name of its page of the guide in docs/, without the suffix."""
    menu: Draw | None = None
    """Its entries in the menus, which is also where search looks."""
    remedy: Callable[[UILayout, Context, Report], None] | None = None
    """Buttons that follow up the last report. Called whichever tool made that."""
    in_editors: bool = False
    """Whether the Graph Editor and the Dope Sheet offer it too."""
    settings: tuple[str, type[PropertyGroup]] | None = None
    """A property group, and the name under which `Scene.rotation_tools` holds it."""
    classes: tuple[type, ...] = ()
    """Its operators, and whatever else must be registered."""
    add_hooks: Callable[[], object] | None = None
    """For handlers and the like, once all classes are registered."""
    remove_hooks: Callable[[], object] | None = None


@dataclass(kw_only=True, repr=False, eq=False)
class Page(Feature):
    """A feature that fills the panel while it is chosen."""

    identifier: str
    number: int
    """Saved in .blend files, so it never changes."""
    label: str
    description: str
    draw: Draw
    """Ten rows at most, then the main button: more would push the result off a small screen."""
    has_sections: bool = False
    """Whether it draws parts that fold. It then gets the panel's own layout, and not a form."""
    options: Draw | None = None
    """The rest of its settings, in a section that starts closed."""


MERGED = {"BLEND": (5, "BAKE"), "REFRESH": (9, "CONVERT")}
"""Pages that old files and scripts may still choose: the saved number of each, and the page that shows in its place."""
