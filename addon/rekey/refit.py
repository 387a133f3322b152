"""Fit new keys to existing animation, with its cycles and extrapolation."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from .. import limits
from ..curves.arrays import Floats
from ..curves.channels import Channels, with_times
from ..curves.forms import Form
from ..curves.keys import SAFE_GAP, Curve
from ..curves.motion import Track, each
from ..errors import Obstacle
from ..fitter import Fit, fit
from .windows import Window, error_beyond, keyed_window, windows


@dataclass(eq=False)
class Refit:
    """One property's animation, to be keyed in `form`. `refit` fills in the result."""

    source: Channels
    form: Form
    start: Floats
    bounds: tuple[float, float]
    """The frames that must be right where the motion cannot be kept for all time."""
    curves: list[Curve] = field(default_factory=list)
    error: float = 0.0
    worst_time: float = 0.0
    notes: list[str] = field(default_factory=list)
    overrun: float = 0.0
    """See `Fit`."""
    obstacle: Obstacle | None = None


def refit(
    jobs: Sequence[Refit],
    tolerance: float,
    method: str = "MATCH_MOTION",
    step: float = 1,
    progress: Callable[[float], None] | None = None,
) -> None:
    """Fit all jobs that have no curves yet, in as few calls to the fitter as there are forms.

    `method` is one of Convert's, or FEWEST, which keeps only the keyed times that it needs.
    """
    within_keys = method in ("KEEP_KEYS", "FEWEST")
    by_form: dict[Form, dict[Refit, Iterator[Window]]] = defaultdict(dict)
    for job in jobs:
        if not job.curves:
            choices = (
                iter([keyed_window(job.source, job.form)]) if within_keys else windows(job.source, job.form, job.bounds)
            )
            by_form[job.form][job] = choices
    for number, (form, pending) in enumerate(by_form.items()):

        def advance(share: float, done: int = number) -> None:
            if progress:
                progress((done + share) / len(by_form))

        while trying := _next_windows(pending, method, step):
            motion = each([window.channels.poses for _, window, _ in trying])
            tracks = [track for _, _, track in trying]
            fits = fit(
                motion,
                tracks,
                form,
                tolerance,
                add_keys=method in ("MATCH_MOTION", "FEWEST"),
                noisy=method == "FEWEST",
                progress=advance,
            )
            for (job, window, _), result in zip(trying, fits, strict=True):
                if _accept(job, window, result, tolerance, last_resort=within_keys):
                    del pending[job]


def _next_windows(
    pending: dict[Refit, Iterator[Window]], method: str, step: float
) -> list[tuple[Refit, Window, Track]]:
    trying = []
    for job, choices in list(pending.items()):
        window = next(choices)
        try:
            trying.append((job, window, _track(job, window, method, step)))
        except Obstacle as obstacle:
            job.obstacle = obstacle
            del pending[job]
    return trying


def _track(job: Refit, window: Window, method: str, step: float) -> Track:
    first, last = window.first, window.last
    fills_range = method == "EVERY_FRAME" or last - first > np.ptp(job.source.keyed_times)
    if fills_range and last - first > limits.MAX_FRAMES:
        raise Obstacle(
            f"It would need keys over more than {limits.MAX_FRAMES:,} frames. Shorten the scene or the action."
        )
    if method == "FEWEST":
        return window.channels.bare_track(job.start)
    if method != "EVERY_FRAME":
        return window.channels.track(first, last, job.start, only_keys=method == "KEEP_KEYS")
    if (last - first) / step > limits.MAX_KEYS:
        raise Obstacle(f"It would need more than {limits.MAX_KEYS:,} keys. Choose a longer step.")
    frames = np.arange(np.ceil(first - SAFE_GAP), last, step)
    return window.channels.track_through(
        with_times(np.unique([first, last]), frames[frames > first], SAFE_GAP), job.start
    )


def _accept(job: Refit, window: Window, result: Fit, tolerance: float, *, last_resort: bool) -> bool:
    curves, error = window.finish(result.curves, job.form), result.error
    if window.needs_proof:
        error = max(error, error_beyond(job.source, curves, job.form, job.bounds))
        if error > max(tolerance, 1.1 * result.error) and not last_resort:
            return False
    job.curves, job.error, job.worst_time = curves, error, result.worst_time
    job.overrun = result.overrun if error == result.error or error <= tolerance else np.inf
    if window.note:
        job.notes.append(window.note)
    return True
