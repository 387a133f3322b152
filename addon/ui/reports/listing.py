"""The rows of a scrolling list. They are on the window manager, so they are neither saved nor undone."""

from collections.abc import Callable, Iterable

from bpy.props import CollectionProperty
from bpy.types import PropertyGroup

from ...errors import RotationToolsError
from ..hints import Context
from ..sidebar import properties
from . import state

_on_click: dict[str, Callable[[Context, int], None]] = {}


def fill(listing: "RotationToolsListing", names: Iterable[str], on_click: Callable[[Context, int], None]) -> None:
    """Make a row for each name, with none chosen. The names are what the list's filter searches."""
    listing.rows.clear()
    for name in names:
        listing.rows.add().name = name
    listing.index = -1
    _on_click[listing.path_from_id()] = on_click


def _clicked(listing: "RotationToolsListing", context: Context) -> None:
    state.latest.trouble = {}
    try:
        if listing.index >= 0 and (on_click := _on_click.get(listing.path_from_id())):
            on_click(context, listing.index)
    except RotationToolsError as error:
        state.latest.trouble = {listing.path_from_id(): str(error)}


class RotationToolsRow(PropertyGroup):
    """Stands for the entry with the same number in `state`."""


class RotationToolsListing(PropertyGroup):
    """The rows, and the chosen one."""

    rows: CollectionProperty(type=RotationToolsRow, name="Rows", description="What the last job has to say")
    index: properties.whole(
        "Row", "Select the target, and go to the frame if there is one", default=-1, update=_clicked
    )


CLASSES = (RotationToolsRow, RotationToolsListing)
