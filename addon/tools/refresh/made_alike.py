"""One set of arguments for the spans of many targets, since Edit replaces them all with the same."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...errors import RotationToolsError
from ...messages import Message
from ...playback.player import states_at
from ...scene.objects.targets import Target
from .made import Made

_SAME = 1e-3
_PER_TARGET = ("location", "scale", "tolerance", "location_tolerance")
"""These may differ between the targets of one call."""

Arguments = Mapping[str, Any]


def shared_arguments(made: Mapping[Target, Made]) -> dict[str, Any]:
    """Those of the first target. Refuses if they would replace another's span with something else."""
    leader, first = next(iter(made.items()))
    own: dict[Target, Arguments] = {target: each.arguments for target, each in made.items() if each.tool == first.tool}
    own = _on_one_hinge(own, first.frames[0]) if len(own) > 1 else own
    if not (odd := _odd_ones(own)):
        return dict(own[leader])
    if all(each.get("pivot") == "ORIGIN" for each in own.values()):
        local = _in_own_axes(own, first.frames[0])
        if not _odd_ones(local):
            return dict(local[leader])
    raise RotationToolsError(
        Message(
            "'{}' and '{}' were animated differently, so one change cannot serve both. Select only one of them.",
            leader.owner.name,
            odd[0].owner.name,
        )
    )


def _on_one_hinge(arguments: Mapping[Target, Arguments], frame: float) -> dict[Target, Arguments]:
    """A post on the axis of its door's turn has no location keys, and so seems to turn about its own origin."""
    hinge = next((own for own in arguments.values() if isinstance(own.get("pivot"), tuple)), None)
    result, in_place = dict(arguments), [target for target, own in arguments.items() if own.get("pivot") == "ORIGIN"]
    if hinge and in_place:
        for target, origin in zip(in_place, states_at(in_place, frame).frame[..., 3], strict=True):
            if np.abs(np.cross(origin - hinge["pivot"], hinge["axis"])).max() < _SAME:
                result[target] = {**result[target], "pivot": hinge["pivot"]}
    return result


def _odd_ones(arguments: Mapping[Target, Arguments]) -> list[Target]:
    first = next(iter(arguments.values()))
    names = [name for name in first if name not in _PER_TARGET]
    return [target for target, own in arguments.items() if not all(_same(first[each], own.get(each)) for each in names)]


def _same(a: Any, b: Any) -> bool:
    are_numbers = all(isinstance(each, tuple | list | float) for each in (a, b))
    return bool(np.allclose(a, b, rtol=1e-5, atol=_SAME) if are_numbers else a == b)


def _in_own_axes(arguments: Mapping[Target, Arguments], frame: float) -> dict[Target, Arguments]:
    """Fingers that curl together turn about the same axis, each of its own."""
    frames = states_at(list(arguments), frame).frame[..., :3]
    frames = frames / np.linalg.norm(frames, axis=-2, keepdims=True).clip(1e-30)
    return {
        target: {**own, "space": "LOCAL", "axis": tuple((own["axis"] @ axes).tolist())}
        for (target, own), axes in zip(arguments.items(), frames, strict=True)
    }
