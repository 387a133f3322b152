"""What the tools that draw in the viewport share at start-up."""

import sys
from importlib.util import resolve_name
from types import ModuleType

from ..hints import Context
from ..sidebar.widgets import shown_tool


def shown_page(context: Context) -> str | None:
    """The page that this viewport's sidebar is set to, unless the sidebar is closed."""
    return shown_tool(context) if context.space_data.show_region_ui else None


def if_imported(name: str, package: str | None) -> ModuleType | None:
    """A module that is imported on first use, if it has been. Otherwise it has nothing to clean up."""
    return sys.modules.get(resolve_name(name, package))
