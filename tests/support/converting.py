"""The check that every Convert test makes."""

import numpy as np

import stage
from rotation_tools import api


def converts(targets, mode, times, watch=None, world=False, degrees=0.1, **options):
    """Convert, and assert that all targets were done and that Blender plays the watched owners as before."""
    targets = targets if isinstance(targets, list) else [targets]
    times = stage.subframes(*times) if isinstance(times, tuple) else np.asarray(times, float)
    before = stage.play(watch or targets, times, world)
    report = api.convert(targets, mode, **options)
    assert not report.skipped, str(report)
    assert mode == "BEST_EULER" or all(target.rotation_mode == mode for target in targets)
    after = stage.play(watch or targets, times, world)
    assert stage.degrees_apart(before, after) <= degrees
    assert stage.distance_apart(before, after) <= max(degrees / 10, 1e-5)
    return report


def is_refused(target, mode, words, can_force=True):
    """Assert that the target is skipped for a reason with these words, and that nothing changes."""
    before = stage.snapshot()
    (result,) = api.convert([target], mode).results
    assert result.status == "SKIPPED"
    assert words in result.reason
    assert result.can_force == can_force
    assert stage.snapshot() == before


def notes(report):
    return " ".join([*report.notes, *(note for result in report.results for note in result.notes)])
