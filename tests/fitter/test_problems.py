"""What the fitter makes of float32 poses, of many tracks at once, and of a limit on keys."""

from dataclasses import replace

import numpy as np
import pytest

from rotation_tools import rotmath
from rotation_tools.curves.forms import rotation_form
from rotation_tools.curves.motion import Track
from rotation_tools.fitter import fit

FORM, TOLERANCE = rotation_form("QUATERNION"), np.radians(0.1)
TRACK = Track(np.array([0.0, 40.0]), np.array(FORM.identity), pace=0.5)


def swaying(track, times):
    return rotmath.quaternion_from_euler(np.sin(times[:, None] / (4, 7, 9) + track[:, None]))


def test_poses_in_float32_cost_no_keys():
    (exact,) = fit(swaying, [TRACK], FORM, TOLERANCE / 5)
    (rounded,) = fit(lambda *pairs: swaying(*pairs).astype(np.float32), [TRACK], FORM, TOLERANCE / 5)
    assert rounded.size <= exact.size
    assert rounded.error <= TOLERANCE / 5


def test_a_track_gets_the_same_keys_among_many_as_alone():
    tolerances = TOLERANCE * np.linspace(0.5, 4, 120)
    together = fit(swaying, [TRACK] * len(tolerances), FORM, tolerances)
    assert all(each.error <= tolerance for each, tolerance in zip(together, tolerances, strict=True))
    (alone,) = fit(lambda track, times: swaying(track + 119, times), [TRACK], FORM, tolerances[-1])
    assert together[-1].curves[0].times.tolist() == alone.curves[0].times.tolist()


@pytest.mark.parametrize("noisy", [False, True])
def test_a_fit_is_given_up_past_its_most_keys(noisy):
    def fitted(*tracks):
        return fit(lambda track, times: swaying(0 * track, times), tracks, FORM, TOLERANCE, noisy=noisy)

    (free,) = fitted(TRACK)
    short, enough = fitted(replace(TRACK, most_keys=free.size - 1), replace(TRACK, most_keys=free.size))
    assert short.curves == []
    assert (enough.size, enough.error) == (free.size, pytest.approx(free.error))
