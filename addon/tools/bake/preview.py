"""Show a captured pose, or a blend of the two, without a range of frames."""

from collections.abc import Callable

import numpy as np

from ...curves.arrays import Floats
from ...report import Report
from ...scene.actions import ActionIndex
from ...scene.hierarchy import generations
from ...scene.spaces import states_now, update
from ...scene.targets import Part, Target
from ...scene.writer import Writer
from .. import posing
from ..outcome import skipping
from .blend import Blend, Blending, from_world
from .poses import Poses, captured


def recall(targets: list[Target], slot: str) -> Report:
    """Put the targets into a captured pose, and key it if auto-keying is on."""
    report, index = Report(f"Recall {slot}", [target.result() for target in targets]), ActionIndex()
    poses = Poses(captured(targets, report.results, (slot,))[:, 0])
    wanted: dict[Part, Floats] = {"location": poses.location, "rotation": poses.rotation, "scale": poses.scale}
    with Writer() as writer:
        for number, target in enumerate(targets):
            own = {
                part: values[number] for part, values in wanted.items() if part != "location" or not target.is_connected
            }
            _show(
                index,
                target,
                report,
                number,
                own,
                lambda changed, target=target: posing.parts_to_auto_key(index, target, changed),
                None,
                writer,
            )  # type: ignore[misc]
    update(target.object for target in targets)
    return report


def blend_now(targets: list[Target], factor: float, blending: Blending, *, key: bool) -> Report:
    """Put the targets part of the way from A to B, and key that as a breakdown if asked."""
    report, index = Report("Blend", [target.result() for target in targets]), ActionIndex()
    states = states_now(targets)
    states.reset(states.unusable)
    blend = Blend(captured(targets, report.results, ("A", "B")), states, blending)
    everyone = np.arange(len(targets))
    parts: tuple[Part, ...] = ("location", "rotation", "scale")
    poses = {part: blend.pose(part, everyone, np.full(len(targets), factor)) for part in parts}
    with Writer() as writer:
        for numbers in generations(targets) if blending.in_world else [list(everyone)]:
            states = states_now([targets[number] for number in numbers]) if blending.in_world else states
            for row, number in enumerate(numbers):
                target = targets[number]
                own = {part: poses[part][number] for part in blending.parts(target)}
                with skipping(report.results[number]):
                    blend.require_possible(number)
                    if blending.in_world:
                        states[row].require_upright(2e-3)
                        own = {part: from_world(part, pose, states[row]) for part, pose in own.items()}
                _show(index, target, report, number, own, lambda _, keyed=list(own) * key: keyed, "BREAKDOWN", writer)  # type: ignore[misc]
    update(target.object for target in targets)
    return report


def _show(
    index: ActionIndex,
    target: Target,
    report: Report,
    number: int,
    poses: dict[Part, Floats],
    parts_to_key: Callable[[list[Part]], list[Part]],
    key_type: str | None,
    writer: Writer,
) -> None:
    result = report.results[number]
    if result.status != "DONE":
        return
    with skipping(result):
        values = {
            part: target.form(part).nearest(pose, target.values(target.property_of(part)))
            for part, pose in poses.items()
        }
        changes = posing.changes_for(target, result, values)
        keyed = parts_to_key(list(changes))
        posing.plan_keys(index, target, result, keyed)
        posing.set_channels(target, changes, writer)
        posing.insert_keys(target, keyed, writer, key_type)
