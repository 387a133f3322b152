"""The user waits for a long job, or does not."""

import numpy as np
import user
from cube_scene import cube, curves_of, key_rotations, keyed_times, ready


def key_densely(count):
    """So many noisy keys that Simplify takes seconds."""
    key_rotations({1: (0, 0, 0)})
    frames = np.arange(count)
    for number, curve in enumerate(curves_of(cube())):
        values = np.sin(frames / (5 + number)) + np.random.default_rng(number).normal(0, 0.002, count)
        curve.keyframe_points.add(count - 1)
        curve.keyframe_points.foreach_set("co", np.column_stack([frames, values]).ravel())
        curve.update()
    yield from user.show("SIMPLIFY")
    yield from ready()


def key_values():
    return [key.co[:] for curve in curves_of(cube()) for key in curve.keyframe_points]


def escape_cancels_a_long_job():
    yield from key_densely(30_000)
    before = key_values()
    yield from user.click((yield from user.find("rotation_tools.simplify(")))
    assert user.is_running("simplify")
    yield from user.press("X")  # which would delete the cube
    assert user.is_running("simplify")
    yield from user.press("ESC")
    assert not user.is_running("simplify")
    assert key_values() == before


def a_long_job_waits_for_apply_in_the_redo_panel():
    yield from key_densely(20_000)
    yield from user.click_button("rotation_tools.simplify(")
    first = len(keyed_times())
    assert first < 20_000
    yield from user.redo_with("tolerance", "5")
    yield from user.settle()
    assert len(keyed_times()) == first
    yield from user.click((yield from user.find("again[", kind="HUD")))
    yield from user.until(lambda: not user.is_running("simplify") and len(keyed_times()) < first, "the second run")
    yield from user.undo()
    yield from user.until(lambda: len(keyed_times()) == 20_000, "undo")


def escape_during_apply_brings_the_last_result_back():
    yield from key_densely(20_000)
    yield from user.click_button("rotation_tools.simplify(")
    result = key_values()
    yield from user.redo_with("tolerance", "0.2")
    yield from user.click((yield from user.find("again[", kind="HUD")))
    yield from user.until(lambda: user.is_running("simplify"), "the second run")
    yield from user.press("ESC")
    yield from user.until(lambda: key_values() == result, "the first result")


SCENARIOS = (
    escape_cancels_a_long_job,
    a_long_job_waits_for_apply_in_the_redo_panel,
    escape_during_apply_brings_the_last_result_back,
)
