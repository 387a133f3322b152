"""Show a captured pose, or a blend of the two, without a range of frames."""

import numpy as np

from ...curves.arrays import Floats
from ...jobs import posing
from ...jobs.reporting import skipping
from ...report import Report, Result
from ...scene.actions import ActionIndex
from ...scene.hierarchy import generations
from ...scene.spaces import require_posed, states_now, update
from ...scene.targets import PARTS, Part, Target
from ...scene.writer import Writer
from .blend import Blend, Blending, from_world
from .poses import Poses, captured

_SHEAR_TOLERANCE = 2e-3


def recall(targets: list[Target], slot: str) -> Report:
    """Put the targets into a captured pose, and key it if auto-keying is on."""
    report, index = Report(f"Recall {slot}", [target.result() for target in targets]), ActionIndex()
    stored = captured(targets, report.results, (slot,))[:, 0]
    with Writer() as writer:
        for target, result, pose in zip(targets, report.results, map(Poses, stored), strict=True):
            if result.status != "DONE":
                continue
            with skipping(result):
                parts = PARTS[1:] if target.is_connected else PARTS
                changes = _changes(target, result, {part: getattr(pose, part) for part in parts})
                keyed = posing.plan_auto_keys(index, target, result, list(changes))
                posing.set_channels(target, changes, writer)
                posing.insert_keys(target, keyed, writer)
    update(targets)
    return report


def blend_now(targets: list[Target], factor: float, blending: Blending, *, key: bool) -> Report:
    """Put the targets part of the way from A to B, and key that as a breakdown if asked."""
    report, index = Report("Blend", [target.result() for target in targets]), ActionIndex()
    blend = Blend(captured(targets, report.results, ("A", "B")), states_now(targets), blending)
    everyone = np.arange(len(targets))
    poses = {part: blend.pose(part, everyone, np.full(len(targets), factor)) for part in PARTS}
    # In the world, a child's channels depend on where its parent has just been put.
    order = [number for group in generations(targets) for number in group] if blending.in_world else everyone.tolist()
    with Writer() as writer:
        for number in (number for number in order if report.results[number].status == "DONE"):
            target, result = targets[number], report.results[number]
            with skipping(result):
                blend.require_possible(number)
                pose = {part: poses[part][number] for part in blending.parts(target)}
                changes = _changes(target, result, _as_channels(target, pose) if blending.in_world else pose)
                keyed = list(pose) if key else []
                posing.plan_keys(index, target, result, keyed)
                posing.set_channels(target, changes, writer)
                posing.insert_keys(target, keyed, writer, "BREAKDOWN")
    update(targets)
    return report


def _as_channels(target: Target, pose: dict[Part, Floats]) -> dict[Part, Floats]:
    require_posed(target)
    state = states_now([target])[0]
    state.require_upright(_SHEAR_TOLERANCE)
    return {part: from_world(part, values, state) for part, values in pose.items()}


def _changes(target: Target, result: Result, pose: dict[Part, Floats]) -> dict[Part, Floats]:
    present = {part: target.values(target.property_of(part)) for part in pose}
    values = {part: target.form(part).nearest(pose[part], np.nan_to_num(present[part])) for part in pose}
    return posing.changes_for(target, result, values)
