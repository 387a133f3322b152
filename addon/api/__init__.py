"""The public functions of Rotation Tools.

`targets` is any mix of objects and pose bones; the first counts as the active one. Angles are radians. No function
needs a selection, a mode or a window, and each leaves the frame, the mode and the selection as they are. A bad argument
raises `RotationToolsError`, a `ValueError`, before anything changes. A target that cannot be done right is left
untouched, and the returned `Report` says why.
"""

from ..errors import LimitError, RotationToolsError
from ..report import Finding, Report, Result
from ..tools.refresh.made import Made
from ._bake import bake, blend, capture, clear_captures, recall, swap_captures
from ._bake_playback import bake_playback
from ._convert import convert, rank_orders
from ._gear import gear
from ._key_motion import key_motion
from ._origin import apply_rotation, move_origin
from ._pivot import align, rotate, scale
from ._refresh import forget, made_at, make_pose, refresh
from ._repair import check, repair
from ._reparent import reparent
from ._simplify import simplify
from ._travel import TRAVEL, aim, roll

__all__ = [
    "TRAVEL",
    "Finding",
    "LimitError",
    "Made",
    "Report",
    "Result",
    "RotationToolsError",
    "aim",
    "align",
    "apply_rotation",
    "bake",
    "bake_playback",
    "blend",
    "capture",
    "check",
    "clear_captures",
    "convert",
    "forget",
    "gear",
    "key_motion",
    "made_at",
    "make_pose",
    "move_origin",
    "rank_orders",
    "recall",
    "refresh",
    "repair",
    "reparent",
    "roll",
    "rotate",
    "scale",
    "simplify",
    "swap_captures",
]
