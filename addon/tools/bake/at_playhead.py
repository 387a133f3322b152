"""Show a captured pose, or a blend of the two, without a range of frames."""

import numpy as np

from ...curves.arrays import Floats
from ...jobs.job import Job
from ...jobs.requests import AtPlayhead
from ...messages import Message
from ...report import Report
from ...scene.objects.hierarchy import generations
from ...scene.objects.spaces import from_world, require_posed, states_now, update
from ...scene.objects.targets import PARTS, Part, Target
from ...steps import finish
from .blend import Blending, blend_of
from .poses import Poses, captured

_SHEAR_TOLERANCE = 2e-3


def recall(targets: list[Target], slot: str) -> Report:
    """Put the targets into a captured pose, and key it if auto-keying is on."""
    stored, missing = captured(targets, (slot,))
    poses = dict(zip(targets, map(Poses, stored[:, 0]), strict=True))

    def describe(target: Target) -> AtPlayhead:
        if target in missing:
            raise missing[target]
        parts = PARTS[1:] if target.is_connected else PARTS
        return AtPlayhead(_values(target, {part: getattr(poses[target], part) for part in parts}))

    report = finish(Job(Message("Recall {}", slot), targets).run(describe))
    update(targets)
    return report


def blend_now(targets: list[Target], factor: float, blending: Blending, *, key: bool) -> Report:
    """Put the targets part of the way from A to B, and key that as a breakdown if asked."""
    ends, missing = captured(targets, ("A", "B"))
    blend, numbers = blend_of(ends, states_now(targets), blending), {target: at for at, target in enumerate(targets)}
    poses = {part: blend.pose(part, np.arange(len(targets)), np.full(len(targets), factor)) for part in PARTS}

    def describe(target: Target) -> AtPlayhead:
        if target in missing:
            raise missing[target]
        blend.require_possible(numbers[target])
        parts = blending.for_captures(ends[numbers[target]]).parts(target)
        pose = {part: poses[part][numbers[target]] for part in parts}
        values = _values(target, _as_channels(target, pose) if blending.in_world else pose)
        return AtPlayhead(values, "BREAKDOWN" if key else "NONE")

    with Job("Blend", targets) as job:
        # In the world, a child's channels depend on where its parent has just been put.
        for stage in generations(targets) if blending.in_world else [list(numbers.values())]:
            finish(job.apply([targets[number] for number in stage], describe))
    update(targets)
    return job.report


def _as_channels(target: Target, pose: dict[Part, Floats]) -> dict[Part, Floats]:
    require_posed(target)
    state = states_now([target])[0]
    state.require_upright(_SHEAR_TOLERANCE)
    return {part: from_world(part, values, state) for part, values in pose.items()}


def _values(target: Target, pose: dict[Part, Floats]) -> dict[Part, Floats]:
    present = {part: target.values(target.property_of(part)) for part in pose}
    return {part: target.form(part).nearest(pose[part], np.nan_to_num(present[part])) for part in pose}
