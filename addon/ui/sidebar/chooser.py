"""The buttons that choose a page. A scene stores only the page; which of them are lit follows from that."""

from math import ceil

from bpy.types import PropertyGroup, UILayout

from ..hints import Context
from ..operators import channels
from ..words import translated
from . import properties
from .page import MERGED, Page
from .pages import GROUPS, Group
from .properties import Item, Property
from .widgets import button_width, cell, page_in, settings_of, width_of_panel


class Chooser:
    """For the viewport, or for the animation editors, which share a choice among fewer pages."""

    def __init__(self, *, in_editors: bool) -> None:
        self._prefix = "editor_" if in_editors else ""
        offered = (
            group._replace(
                pages={name: page for name, page in group.pages.items() if page.in_editors or not in_editors}
            )
            for group in GROUPS
        )
        self._groups = [group for group in offered if group.pages]
        self._pages = {page.identifier: (group, page) for group in self._groups for page in group.pages.values()}
        self._left_at: dict[str, str] = {}
        """By group, the page to come back to."""

    def shown(self, settings: PropertyGroup) -> tuple[Group, Page]:
        """The chosen page and its group."""
        return self._pages.get(page_in(settings, f"{self._prefix}tool")) or self._pages["CONVERT"]

    def declarations(self) -> dict[str, Property]:
        """The stored choice, and the two rows of buttons, for `Scene.rotation_tools`."""
        pages: list[Item] = [
            (name, page.label, page.description, page.number) for name, (_, page) in self._pages.items()
        ]
        merged = [(name, *self._words_of(now), number) for name, (number, now) in MERGED.items()]
        groups = [(group.identifier, group.label, group.description, at) for at, group in enumerate(self._groups)]

        # Blender takes only plain functions.
        def read_group(settings: PropertyGroup) -> int:
            return self._groups.index(self.shown(settings)[0])

        def write_group(settings: PropertyGroup, number: int) -> None:
            group = self._groups[number]
            self._remember(settings)
            self._choose(settings, self._left_at.get(group.identifier) or next(iter(group.pages.values())).identifier)

        def read_page(settings: PropertyGroup) -> int:
            return self.shown(settings)[1].number

        def write_page(settings: PropertyGroup, number: int) -> None:
            self._choose(settings, next(name for name, _, _, saved in pages if saved == number))

        declared = {
            "tool": properties.choice("Tool", "Tool that the panel shows", [*pages, *merged]),
            "group": properties.choice("Job", "Kind of job", groups, get=read_group, set=write_group),
            "page": properties.choice("Tool", "Tool that the panel shows", pages, get=read_page, set=write_page),
        }
        return {f"{self._prefix}{name}": each for name, each in declared.items()}

    def draw(self, layout: UILayout, context: Context) -> None:
        """The groups, and beneath them the pages of the chosen one."""
        group, _ = self.shown(settings_of(context))
        column = layout.column(align=True)
        column.scale_y = 1.2
        _draw_buttons(column, context, f"{self._prefix}group", {each.label: each.identifier for each in self._groups})
        if len(group.pages) > 1:
            pages = {name: page.identifier for name, page in group.pages.items()}
            column = layout.column(align=True)
            column.scale_y = 0.9
            _draw_buttons(column, context, f"{self._prefix}page", pages)

    def _words_of(self, identifier: str) -> tuple[str, str]:
        _, page = self._pages[identifier]
        return page.label, page.description

    def _remember(self, settings: PropertyGroup) -> None:
        group, page = self.shown(settings)
        self._left_at[group.identifier] = page.identifier

    def _choose(self, settings: PropertyGroup, identifier: str) -> None:
        setattr(settings, f"{self._prefix}tool", identifier)


CHOOSERS = (Chooser(in_editors=False), Chooser(in_editors=True))


def chooser_of(context: Context) -> Chooser:
    """The one for this editor."""
    return CHOOSERS[channels.in_editor(context)]


def _draw_buttons(layout: UILayout, context: Context, name: str, buttons: dict[str, str]) -> None:
    """The items of a choice, by their text, in as many rows as it takes to cut none off."""
    widths, room = {text: button_width(context, text) for text in buttons}, max(width_of_panel(context), 1)
    rows = _in_rows(widths, room)
    for texts in rows:
        row = layout.row(align=True)
        are_even = len(rows) > 1 and all(widths[text] * len(texts) <= room for text in texts)
        for text in texts:
            place = row if are_even else cell(row, context, text)
            place.prop_enum(settings_of(context), name, buttons[text], text=translated(text), translate=False)


def _in_rows(widths: dict[str, float], room: float) -> list[list[str]]:
    """About as many texts in each row, but no more than fit."""
    most = ceil(len(widths) / ceil(sum(widths.values()) / room))
    rows: list[list[str]] = []
    for text, width in widths.items():
        if not rows or len(rows[-1]) == most or sum(widths[each] for each in rows[-1]) + width > room:
            rows.append([])
        rows[-1].append(text)
    return rows
