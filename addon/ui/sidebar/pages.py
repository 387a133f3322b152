"""The panel's four buttons, and the pages beneath each. A new tool is a folder with a `Page`, and a line here."""

from typing import NamedTuple

from ..tools import gear, reparent
from ..tools.bake import panel as bake
from ..tools.bake_playback import panel as bake_playback
from ..tools.convert import panel as convert
from ..tools.inspect import panel as inspect
from ..tools.origin import panel as origin
from ..tools.pivot import panel as pivot
from ..tools.refresh import panel as refresh
from ..tools.repair import panel as repair
from ..tools.trail import gizmo as trail
from ..tools.travel import panel as travel
from .page import Feature, Page


class Group(NamedTuple):
    """One of the buttons at the top of the panel."""

    identifier: str
    label: str
    description: str
    pages: dict[str, Page]
    """By the short name on the page's own button."""


GROUPS = (
    Group(
        "CONVERT",
        "Convert",
        "Change how the motion is stored, and keep it playing as before",
        {
            "Mode": convert.PAGE,
            "Apply Rotation": origin.APPLY_ROTATION,
            "Move Origin": origin.MOVE_ORIGIN,
            "Parent": reparent.PAGE,
        },
    ),
    Group(
        "PIVOT",
        "Pivot",
        "Rotate, scale or align about any point or edge",
        {"Rotate": pivot.ROTATE, "Scale": pivot.SCALE, "Align": pivot.ALIGN},
    ),
    Group(
        "BAKE",
        "Bake",
        "Turn a slerp, or any other motion, into few ordinary keys",
        {"Slerp": bake.PAGE, "Playback": bake_playback.PAGE, "Roll": travel.ROLL, "Aim": travel.AIM, "Gear": gear.PAGE},
    ),
    Group(
        "CLEAN_UP",
        "Clean Up",
        "Find and fix flips, thin out keys, and read a rotation in any form",
        {"Check": repair.REPAIR, "Simplify": repair.SIMPLIFY, "Inspect": inspect.PAGE},
    ),
)
PAGES = tuple(page for group in GROUPS for page in group.pages.values())
FEATURES: tuple[Feature, ...] = (*PAGES, refresh.STRIP, trail.FEATURE)
