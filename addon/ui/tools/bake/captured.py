"""What is captured for the selection, cheaply enough for every redraw."""

from .... import rotmath
from ....curves.arrays import Floats
from ....errors import Obstacle
from ....messages import Message, joined
from ....scene.objects import captures
from ....scene.objects.targets import Owner, Target
from ....tools.bake.poses import Poses
from ...hints import Context
from ...operators.selection import selected, why_no_selection

MOST_LOOKED_AT = 100


def poses_of(owner: Owner) -> dict[str, Floats]:
    """The captured poses by slot. Unreadable ones count as none; using them tells why."""
    try:
        return captures.load(Target(owner))
    except Obstacle:
        return {}


def why_not_captured(context: Context, slots: str, *, surely: bool = False) -> str | None:
    """What to do first, if no selected target has all these poses.

    A large selection gets the benefit of the doubt, unless `surely` is set.
    """
    if reason := why_no_selection(context):
        return reason
    owners = selected(context)
    if (len(owners) > MOST_LOOKED_AT and not surely) or any(poses_of(owner).keys() >= set(slots) for owner in owners):
        return None
    return Message("Capture {} first", joined(" and ", slots))


def widest_angle(stored: list[dict[str, Floats]], *, in_world: bool) -> float | None:
    """The largest angle between A and B, of the targets that have both."""
    pairs = [[Poses(poses[slot], in_world).rotation for slot in "AB"] for poses in stored if len(poses) == 2]
    return float(rotmath.angle_between(*zip(*pairs, strict=True)).max()) if pairs else None
