"""Time rotmath's conversions and slerp against SciPy on a million rotations."""

from collections.abc import Callable
from statistics import geometric_mean
from time import perf_counter

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from rotation_tools import rotmath

COUNT = 1_000_000
REPEATS = 3

Job = Callable[[], object]


def figures() -> list[tuple[str, str, str, str]]:
    """Rows of what was timed, our time, SciPy's time, and how many times faster ours is."""
    rows, ratios = [], []
    for name, (ours, peer) in _jobs().items():
        our_seconds, peer_seconds = _best_times(ours, peer)
        ratios.append(peer_seconds / our_seconds)
        times = f"{our_seconds * 1000:.0f} ms", f"SciPy {peer_seconds * 1000:.0f} ms"
        rows.append((f"{name}, {COUNT:,} rotations", *times, f"{ratios[-1]:.1f}x"))
    return [*rows, ("Geometric mean of the math rows", "", "", f"{geometric_mean(ratios):.1f}x")]


def _jobs() -> dict[str, tuple[Job, Job]]:
    """Pairs of jobs. SciPy gets its fastest call, and never pays to wrap or unwrap its own `Rotation`."""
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
        "quaternion_from_matrix (SciPy's checks off)": (
            lambda: rotmath.quaternion_from_matrix(matrices),
            # By default SciPy also repairs matrices that have drifted, which is more than rotmath does here.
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
