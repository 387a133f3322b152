"""Poses as rows of numbers, and capturing them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...curves.arrays import Floats
from ...errors import Obstacle, RotationToolsError
from ...jobs.reporting import skipping
from ...messages import Message, joined
from ...report import Report
from ...scene.busy import require_idle
from ...scene.objects import captures
from ...scene.objects.spaces import States, orientation, states_now
from ...scene.objects.targets import Target
from ...scene.writing.transaction import Transaction

_AT_REST = np.array([0.0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 0, 0, 0, 1, 0, 0, 0])


@dataclass(frozen=True)
class Poses:
    """Poses in the layout of `scene.captures`, with any leading shape, seen in the local or the world space."""

    numbers: Floats
    in_world: bool = False

    @property
    def location(self) -> Floats:
        """The location."""
        return self.numbers[..., 10:13] if self.in_world else self.numbers[..., :3]

    @property
    def rotation(self) -> Floats:
        """The rotation as a quaternion."""
        return self.numbers[..., 13:17] if self.in_world else self.numbers[..., 3:7]

    @property
    def scale(self) -> Floats:
        """The scale, which is always the target's own."""
        return self.numbers[..., 7:10]


def pose_numbers(states: States) -> Floats:
    """The poses of states. Numbers that are not finite are taken from the rest pose, to keep arithmetic harmless."""
    frame = states.frame
    parts = states.location, states.rotation, states.scale, frame[..., 3], orientation(frame)
    poses = np.concatenate(parts, axis=-1)
    return np.where(np.isfinite(poses), poses, _AT_REST)


def captured(targets: list[Target], slots: tuple[str, ...]) -> tuple[Floats, dict[Target, Obstacle]]:
    """(target, slot, number): the captured poses; and why some targets lack one. If all do, that is an error."""
    poses, missing = np.tile(_AT_REST, (len(targets), len(slots), 1)), {}
    for row, target in zip(poses, targets, strict=True):
        try:
            stored = captures.load(target)
            if absent := [slot for slot in slots if slot not in stored]:
                raise Obstacle(
                    Message("Pose {} is not captured. Pose it, then use Capture {}.", absent[0], absent[0]),
                    code="POSES_MISSING",
                )
            row[:] = [stored[slot] for slot in slots]
        except Obstacle as obstacle:
            missing[target] = obstacle
    if len(missing) == len(targets):
        raise RotationToolsError(joined(": ", [targets[0].result().target, str(missing[targets[0]])]))
    return poses, missing


def capture(targets: list[Target], slot: str) -> Report:
    """Store the present poses."""
    states = states_now(targets)
    rows = zip(targets, pose_numbers(states), states.numbers, strict=True)
    present = {target: pose for target, pose, state in rows if np.isfinite(state).all()}

    def with_present(target: Target) -> dict[str, Floats]:
        if target not in present:
            raise Obstacle("Its transform, or a parent's, is not finite. Correct or clear it.", code="NOT_FINITE")
        return {**captures.load(target), slot: present[target]}

    return _store(Message("Capture {}", slot), targets, with_present)


def swap(targets: list[Target]) -> Report:
    """Exchange A and B."""

    def swapped(target: Target) -> dict[str, Floats]:
        return {"B" if slot == "A" else "A": pose for slot, pose in captures.load(target).items()}

    return _store("Swap Poses", targets, swapped)


def clear(targets: list[Target]) -> Report:
    """Forget the captured poses."""
    return _store("Clear Poses", targets, lambda _: {})


def _store(tool: str, targets: list[Target], poses_for: Callable[[Target], dict[str, Floats]]) -> Report:
    require_idle()
    report = Report(tool, [target.result() for target in targets])
    with Transaction() as transaction:
        for target, result in zip(targets, report.results, strict=True):
            with skipping(result):
                target.require_editable()
                captures.store(target, poses_for(target), transaction)
    return report
