"""Inspect: read and set one rotation, local or world, whatever the target's mode. Nothing here scans animation."""

from .. import rotmath
from ..curves.arrays import Floats
from ..curves.forms import reference_in, rotation_form
from ..jobs.job import Job
from ..jobs.precision import Precision
from ..jobs.requests import AtPlayhead
from ..report import Report
from ..scene.objects.hierarchy import generations
from ..scene.objects.spaces import States, orientation, state_of, states_now
from ..scene.objects.targets import Target
from ..steps import finish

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
    given = rotation_form(mode)

    def describe(target: Target) -> AtPlayhead:
        form, pose = target.form("rotation"), given.poses(values)
        near = values if form.angles and type(form) is type(given) else target.values(target.rotation_property)
        pose = _local(target, pose) if in_world else pose
        wanted = values if mode == target.mode and not in_world else form.nearest(pose, near)
        return AtPlayhead({"rotation": wanted}, unconstrained=("rotation",) if in_world else ())

    with Job("Set Rotation", targets, _PRECISION) as job:
        for stage in generations(targets):  # a child's channels depend on where its parent has just been put
            finish(job.apply([targets[number] for number in stage], describe))
    return job.report


def _local(target: Target, world: Floats) -> Floats:
    state = states_now([target])[0]
    state.require_upright(_PRECISION.angle)
    return rotmath.difference(orientation(state.axes), world)
