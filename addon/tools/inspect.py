"""Inspect: read and set one rotation, local or world, whatever the target's mode. Nothing here scans animation."""

from .. import rotmath
from ..curves.arrays import Floats
from ..curves.forms import reference_in, rotation_form
from ..jobs import posing
from ..jobs.keying import Precision
from ..jobs.reporting import skipping
from ..jobs.spot_check import require_unconstrained
from ..report import Report
from ..scene.actions import ActionIndex
from ..scene.hierarchy import is_constrained
from ..scene.spaces import States, orientation, state_of, states_now
from ..scene.targets import Part, Target
from ..scene.transaction import Transaction
from ..scene.writer import Writer

_PRECISION = Precision(angle=2e-3, distance=1e-3)


def rotation_of(target: Target, *, in_world: bool) -> Floats:
    """The rotation as a unit quaternion: that of the channels, or the one that shows in the world."""
    if not in_world:
        return target.rotation()
    state = States(state_of(target))
    # Undoing the signs of its own scale keeps a mirrored target's rotation the one that its channels give.
    return orientation(state.world[:, :3] * (1 - 2 * (state.scale < 0)) if state.scale.all() else state.frame)


def values_in(target: Target, mode: str, *, in_world: bool) -> Floats:
    """The rotation as the channels of any mode would spell it, with whole turns where it has them."""
    own, form, values = target.form("rotation"), rotation_form(mode), target.values(target.rotation_property)
    if mode == target.mode and not in_world:
        return values
    return form.nearest(rotation_of(target, in_world=in_world), reference_in(form, own, values))


def set_rotation(targets: list[Target], mode: str, values: Floats, *, in_world: bool) -> Report:
    """Give targets the rotation that these channel values spell, honoring locks and auto-keying."""
    report, index = Report("Set Rotation", [target.result() for target in targets]), ActionIndex()
    given = rotation_form(mode)
    with Writer() as writer:
        for target, result in zip(targets, report.results, strict=True):
            with skipping(result):
                form, pose = target.form("rotation"), given.poses(values)
                near = values if form.angles and type(form) is type(given) else target.values(target.rotation_property)
                pose = _local(target, pose) if in_world else pose
                wanted = values if mode == target.mode and not in_world else form.nearest(pose, near)
                changes = posing.changes_for(target, result, {"rotation": wanted})
                if in_world and is_constrained(index, target):
                    _require_free(target, changes)
                keyed = posing.parts_to_auto_key(index, target, list(changes))
                posing.plan_keys(index, target, result, keyed)
                posing.set_channels(target, changes, writer)
                posing.insert_keys(target, keyed, writer)
    return report


def _local(target: Target, world: Floats) -> Floats:
    state = states_now([target])[0]
    state.require_upright(_PRECISION.angle)
    return rotmath.difference(orientation(state.axes), world)


def _require_free(target: Target, changes: dict[Part, Floats]) -> None:
    with Transaction() as trial:
        posing.set_channels(target, changes, trial)
        state = states_now([target])[0]
        trial.roll_back()
    require_unconstrained(target, state, ("rotation",), _PRECISION)
