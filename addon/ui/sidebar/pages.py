"""The tools, in the order of the Tool menu. A new tool is a folder with a `Page`, and a line here."""

from ..tools.bake import panel as bake
from ..tools.bake_playback import panel as bake_playback
from ..tools.convert import panel as convert
from ..tools.inspect import panel as inspect
from ..tools.origin import panel as origin
from ..tools.pivot import panel as pivot
from ..tools.refresh import panel as refresh
from ..tools.repair import panel as repair
from ..tools.travel import panel as travel
from .page import Page

PAGES: tuple[Page, ...] = (
    convert.PAGE,
    pivot.ROTATE,
    pivot.SCALE,
    pivot.ALIGN,
    origin.MOVE_ORIGIN,
    origin.APPLY_ROTATION,
    bake.PAGE,
    bake.BLEND,
    bake_playback.PAGE,
    travel.ROLL,
    travel.AIM,
    refresh.PAGE,
    repair.REPAIR,
    repair.SIMPLIFY,
    inspect.PAGE,
)
