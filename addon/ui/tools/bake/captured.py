"""What is captured for the selection, cheaply enough for every redraw."""

from bpy.types import UILayout

from .... import rotmath
from ....curves.arrays import Floats
from ....errors import Obstacle
from ....messages import Message
from ....scene.objects import captures
from ....scene.objects.targets import Owner, Target
from ....tools.bake.poses import Poses
from ...hints import Context
from ...operators.selection import selected
from ...sidebar.widgets import angle_text, label, settings_of

_MOST_LOOKED_AT = 100


def poses_of(owner: Owner) -> dict[str, Floats]:
    """The captured poses by slot. Unreadable ones count as none; using them tells why."""
    try:
        return captures.load(Target(owner))
    except Obstacle:
        return {}


def any_has(owners: list[Owner], slots: str, *, surely: bool) -> bool:
    """Whether a target has all these poses. A large selection gets the benefit of the doubt, unless `surely` is set."""
    is_doubtful = len(owners) > _MOST_LOOKED_AT and not surely
    return is_doubtful or any(poses_of(owner).keys() >= set(slots) for owner in owners)


def draw_state(layout: UILayout, context: Context) -> None:
    """How many of the selection have each pose, and how far apart the two are."""
    owners = selected(context)
    stored = [poses_of(owner) for owner in owners[:_MOST_LOOKED_AT]]
    for slot in "AB":
        count = sum(slot in poses for poses in stored)
        if not count or len(owners) == 1:
            text = Message("{}: captured", slot) if count else Message("{}: not captured", slot)
        elif len(owners) > len(stored):
            text = Message("{}: {} of the first {}", slot, count, len(stored))
        else:
            text = Message("{}: {} of {} selected", slot, count, len(stored))
        label(layout, text, "CHECKMARK" if count else "DOT")
    angle = _widest_angle(stored, in_world=settings_of(context).bake.space == "WORLD")
    if angle is not None:
        size = angle_text(context, angle)
        label(
            layout,
            Message("Up to {} apart", size) if len(stored) > 1 else Message("{} apart", size),
            "DRIVER_ROTATIONAL_DIFFERENCE",
        )


def _widest_angle(stored: list[dict[str, Floats]], *, in_world: bool) -> float | None:
    """The largest angle between A and B, of the targets that have both."""
    pairs = [[Poses(poses[slot], in_world).rotation for slot in "AB"] for poses in stored if len(poses) == 2]
    return float(rotmath.angle_between(*zip(*pairs, strict=True)).max()) if pairs else None
