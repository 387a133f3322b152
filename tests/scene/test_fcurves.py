"""An F-Curve that has been written over comes back as it was."""

import numpy as np
import pytest

import stage
from rotation_tools.curves.keys import keyed
from rotation_tools.scene.clips import fcurves

SETTINGS = (
    "interpolation", "easing", "type", "handle_left_type", "handle_right_type", "back", "select_control_point",
)  # fmt: skip


def described(fcurve):
    keys = [
        (*key.co, *key.handle_left, *key.handle_right, *(getattr(key, name) for name in SETTINGS))
        for key in fcurve.keyframe_points
    ]
    return keys, fcurve.extrapolation, [modifier.type for modifier in fcurve.modifiers]


@pytest.mark.parametrize("selected", [False, True])
@pytest.mark.parametrize(
    "middle",
    [
        {},
        {"interpolation": "BEZIER"},
        {"interpolation": "BACK", "easing": "EASE_IN_OUT", "back": 3},
        {"type": "EXTREME", "handle_right_type": "FREE", "handle_right": (12, 5)},
        None,
    ],
    ids=["straight", "curved", "eased", "hand-set", "no keys"],
)
def test_restoring(middle, selected):
    obj = stage.key(stage.empty(), "rotation_euler", {1: (0, 0, 0), 10: (1, 0, 0), 20: (3, 0, 0)})
    fcurve = stage.curves(obj)[0]
    fcurve.extrapolation = "LINEAR"
    fcurve.modifiers.new("NOISE")
    keys = fcurve.keyframe_points
    for key in keys:
        key.interpolation = "LINEAR"
    keys[0].select_control_point = selected
    for name, value in (middle or {}).items():
        setattr(keys[1], name, value)
    if middle is None:
        keys.clear()
    keys.handles_recalc()
    before, restore = described(fcurve), fcurves.restoring(fcurve)
    fcurves.write(fcurve, keyed(np.array([2.0, 5.0]), np.array([7.0, 8.0])))
    assert described(fcurve) != before
    restore()
    assert described(fcurve) == before
