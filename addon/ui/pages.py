"""The tools, in the order of the Tool menu. A new tool is a folder with a `Page`, and a line here."""

from .bake import panel as bake
from .bake_playback import panel as bake_playback
from .convert import panel as convert
from .inspect import panel as inspect
from .origin import panel as origin
from .page import Page
from .pivot import panel as pivot
from .refresh import panel as refresh
from .repair import panel as repair
from .travel import panel as travel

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
