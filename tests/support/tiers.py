"""Split a test's cases between the quick run, which every Blender gets, and the slow one."""

import pytest


def mostly_slow(cases, every):
    """The cases for `parametrize`, of which one in `every` stays in the quick run."""
    return [
        pytest.param(*(case if isinstance(case, tuple) else (case,)), marks=[pytest.mark.slow] * bool(number % every))
        for number, case in enumerate(cases)
    ]
