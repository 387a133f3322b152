"""Time rotmath's conversions and slerp against SciPy on a million rotations."""

from collections.abc import Callable
from statistics import geometric_mean
from time import perf_counter

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from rotation_tools import rotmath

COUNT = 1_000_000
REPEATS = 3
DEFAULT_FROM_MATRIX = "quaternion_from_matrix (SciPy's default)"

Job = Callable[[], object]


def figures() -> list[tuple[str, str, str, str]]:
    """Rows of what was timed, our time, SciPy's time, and how many times faster ours is."""
    rows, ratios = [], {}
    for name, (ours, peer) in _jobs().items():
        our_seconds, peer_seconds = _best_times(ours, peer)
        ratios[name] = peer_seconds / our_seconds
        times = f"{our_seconds * 1000:.0f} ms", f"SciPy {peer_seconds * 1000:.0f} ms"
        rows.append((f"{name}, {COUNT:,} rotations", *times, f"{ratios[name]:.2f}x"))
    del ratios[DEFAULT_FROM_MATRIX]
    return [
        *rows,
        ("Geometric mean of the five (SciPy's checks off)", "", "", f"{geometric_mean(ratios.values()):.2f}x"),
    ]


def _jobs() -> dict[str, tuple[Job, Job]]:
    """Pairs of jobs. SciPy never pays to wrap or unwrap its own `Rotation`."""
    generator = np.random.default_rng(0)
    quaternions = rotmath.normalize(generator.normal(size=(COUNT, 4)))
    angles = rotmath.euler_from_quaternion(quaternions, "XYZ")
    matrices = rotmath.matrix_from_quaternion(quaternions)
    t = generator.random(COUNT)
    rotations = Rotation.from_quat(quaternions[:, [1, 2, 3, 0]])
    peer_slerp = Slerp([0, 1], rotations[:2])
    return {
        "quaternion_from_euler": (
            lambda: rotmath.quaternion_from_euler(angles, "XYZ"),
            lambda: Rotation.from_euler("xyz", angles),
        ),
        "euler_from_quaternion": (
            lambda: rotmath.euler_from_quaternion(quaternions, "XYZ"),
            lambda: rotations.as_euler("xyz"),
        ),
        "matrix_from_quaternion": (lambda: rotmath.matrix_from_quaternion(quaternions), rotations.as_matrix),
        # Neither of SciPy's calls does the same work as ours, which checks the matrix and removes scale: its default
        # also repairs drift, and the other checks nothing. The mean takes the one that is harder to beat.
        DEFAULT_FROM_MATRIX: (lambda: rotmath.quaternion_from_matrix(matrices), lambda: Rotation.from_matrix(matrices)),
        "quaternion_from_matrix (SciPy's checks off)": (
            lambda: rotmath.quaternion_from_matrix(matrices),
            lambda: Rotation.from_matrix(matrices, assume_valid=True),
        ),
        "slerp": (lambda: rotmath.slerp(quaternions[0], quaternions[1], t), lambda: peer_slerp(t)),
    }


def _best_times(*jobs: Job) -> list[float]:
    """Take the jobs in turn, so that a busy spell on the machine slows them alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(REPEATS):
        for index, job in enumerate(jobs):
            start = perf_counter()
            job()
            best[index] = min(best[index], perf_counter() - start)
    return best


if __name__ == "__main__":
    for row in figures():
        print("{:<66}{:>8}{:>16}{:>8}".format(*row))
