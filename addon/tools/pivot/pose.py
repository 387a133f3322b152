"""Apply a move now."""

import numpy as np

from ...curves.arrays import Floats
from ...curves.motion import STRIDE
from ...jobs.job import Describe
from ...jobs.requests import AtPlayhead
from ...jobs.spot_check import require_unconstrained
from ...scene.clips.actions import ActionIndex
from ...scene.objects.hierarchy import is_constrained
from ...scene.objects.spaces import orientation
from ...scene.objects.targets import Part, Target
from .path import Path


def posed(path: Path, index: ActionIndex) -> Describe:
    """The channel values once the move is complete."""
    group = path.group
    everyone, complete = np.arange(len(group.targets)), np.ones(len(group.targets))
    locations, axes = path.moved("location", everyone, None, complete), path.axes(everyone, None, complete)
    rotations, (factors, shears) = orientation(axes), path.stretch(everyone, axes)

    def describe(target: Target) -> AtPlayhead:
        number = path.numbers[target]
        values: dict[Part, Floats] = {}
        if "location" in path.parts_of(target, None, np.ones(1)):
            values["location"] = locations[number]
        path.require_unsheared(shears[number])
        if not group.move.turns or np.abs(factors[number] - 1).max() > 1e-4:
            values["scale"] = group.states.scale[number] * factors[number]
        if group.move.turns:
            values["rotation"] = target.form("rotation").nearest(rotations[number], _values_to_stay_near(path, target))
        if is_constrained(index, target):
            require_unconstrained(target, group.states[number], group.unconstrained_parts, path.precision)
        return AtPlayhead(values, must_move=True, unconstrained=group.unconstrained_parts)

    return describe


def _values_to_stay_near(path: Path, target: Target) -> Floats:
    """The present ones; but from a half turn on, angles are followed along the way, so that they count the turns."""
    number = path.numbers[target]
    angle, form = abs(path.group.move.angle(number)), target.form("rotation")
    present = target.values(target.rotation_property)
    if not form.angles or angle < np.pi - 1e-5:
        return present
    progress = np.linspace(0, 1, int(angle / STRIDE) + 2)
    track = np.full(len(progress), number)
    followed = form.unwrap(path.moved("rotation", track, None, progress), progress, track, 1e-5)
    scale, offset = form.respelling(followed[0], present)
    return np.asarray(followed[-1] * scale + offset)
