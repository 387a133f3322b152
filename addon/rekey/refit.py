"""Fit new keys to existing animation, with its cycles and extrapolation."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .. import limits
from ..curves.arrays import Floats
from ..curves.channels import Channels, motion_of, with_times
from ..curves.forms import Form
from ..curves.keys import SAFE_GAP, Curve
from ..curves.motion import Track
from ..errors import Obstacle
from ..fitter import Draft, Fit, Problem, fit_in_columns, refine, solve
from ..messages import Message
from ..steps import Steps, scaled
from . import exact
from .windows import Window, error_beyond, keyed_window, windows


@dataclass(frozen=True)
class Manner:
    """How to fit. Refits that differ only in their tolerance take one call to the fitter."""

    form: Form
    tolerance: float
    method: str = "MATCH_MOTION"
    """One of Convert's, or FEWEST, which keeps only the keyed times that it needs, or else the curves as they are."""
    step: float = 1
    linear: bool = False
    columns: Hashable = None
    """FEWEST refits that have the same value here get their keys on the same frames."""
    refinable: bool = False
    """Whether `refined` can add keys later."""

    @property
    def adds_keys(self) -> bool:
        """Whether the tolerance decides on the keys, and so has to be met."""
        return self.method in ("MATCH_MOTION", "FEWEST")

    @property
    def stays_within_keys(self) -> bool:
        """Whether no key may lie outside the old ones."""
        return self.method in ("KEEP_KEYS", "FEWEST")


@dataclass(frozen=True, eq=False)
class Refit:
    """One property's animation, to be keyed anew."""

    source: Channels
    manner: Manner
    start: Floats
    """See `Track`."""
    bounds: tuple[float, float]
    """The frames that must be right where the motion cannot be kept for all time."""
    track: Track | None = None
    """Fit just this, whatever goes on outside it."""
    poses: Sequence[float] = ()
    """Keyed times that FEWEST keeps."""


@dataclass(frozen=True, eq=False)
class Refitted:
    """The new keys. None leaves a channel as it is."""

    curves: Sequence[Curve | None]
    error: float = 0.0
    worst_time: float = 0.0
    overrun: float = 0.0
    """See `Fit`."""
    notes: tuple[str, ...] = ()
    draft: tuple[Draft, Window] | None = None
    """What `refined` needs."""

    @property
    def keyed(self) -> list[Curve]:
        """The curves that there are."""
        return [curve for curve in self.curves if curve is not None]


_Try = tuple[Refit, Window, Track]


def respelled(source: Channels, manner: Manner, start: Floats, bounds: tuple[float, float]) -> Refit | Refitted:
    """The same motion in a manner's form: with its own keys where that is exact, and otherwise to be fitted."""
    curves = None if manner.method == "EVERY_FRAME" or manner.linear else exact.carried_over(source, manner.form, start)
    if curves and source.form == manner.form:
        return Refitted(curves)
    if curves and (error := exact.error_of(curves, manner.form, source)) <= manner.tolerance:
        return Refitted(curves, error)
    return Refit(source, manner, start, bounds)


def refit(jobs: Collection[Refit]) -> Steps[dict[Refit, Refitted | Obstacle]]:
    """Each job's outcome."""
    outcomes: dict[Refit, Refitted | Obstacle] = {}
    groups: dict[Hashable, dict[Refit, Iterator[Window]]] = defaultdict(dict)
    for job in jobs:
        groups[job.manner.columns or replace(job.manner, tolerance=0)][job] = _windows(job)
    for choices in groups.values():
        while pending := [job for job in choices if job not in outcomes]:
            by_form: dict[Form, list[_Try]] = defaultdict(list)
            for job in pending:
                try:
                    window = next(choices[job])
                    attempt = job, window, job.track or _track(job, window)
                    by_form[job.manner.form].append(attempt)
                except Obstacle as obstacle:
                    outcomes[job] = obstacle
                yield len(outcomes) / len(jobs)
            trying = [each for tries in by_form.values() for each in tries]
            if not trying:
                break
            problems = [_problem(tries) for tries in by_form.values()]
            fitting = fit_in_columns(problems) if pending[0].manner.columns else solve(*problems)
            fits = yield from scaled(fitting, len(outcomes) / len(jobs), len(trying) / len(jobs))
            for (job, window, _), result in zip(trying, fits, strict=True):
                if accepted := _accepted(job, window, result):
                    outcomes[job] = accepted
    return outcomes


def refined(
    outcomes: Mapping[Refit, Refitted | Obstacle], wishes: Mapping[Refit, Floats]
) -> Steps[dict[Refit, Refitted]]:
    """Add keys to refinable outcomes at about these times. Returns those that have changed."""
    drafts = {job: (old, *old.draft) for job, old in outcomes.items() if isinstance(old, Refitted) and old.draft}
    fits = yield from refine({drafts[job][1]: times for job, times in wishes.items() if job in drafts})
    closer = {}
    for job, (old, draft, window) in drafts.items():
        if draft in fits and not _same_keys(fits[draft].curves, old.keyed):
            closer[job] = _accepted(job, window, fits[draft])
    return {job: new for job, new in closer.items() if new}


def _same_keys(new: Sequence[Curve], old: Sequence[Curve]) -> bool:
    pairs = zip(new, old, strict=True)
    return bool(new) and all(np.array_equal(a.times, b.times) and np.array_equal(a.values, b.values) for a, b in pairs)


def _problem(tries: Sequence[_Try]) -> Problem:
    jobs, chosen, tracks = zip(*tries, strict=True)
    manner = jobs[0].manner
    return Problem(
        motion_of([window.channels for window in chosen]),
        tracks,
        manner.form,
        np.array([job.manner.tolerance for job in jobs]),
        add_keys=manner.adds_keys,
        noisy=manner.method == "FEWEST",
        linear=manner.linear,
        refinable=manner.refinable,
    )


def _windows(job: Refit) -> Iterator[Window]:
    if job.track:
        yield Window(job.source, job.track.knots[0], job.track.knots[-1])
    elif job.manner.stays_within_keys:
        yield keyed_window(job.source, job.manner.form)
    else:
        yield from windows(job.source, job.manner.form, job.bounds)


def _track(job: Refit, window: Window) -> Track:
    first, last, method, step = window.first, window.last, job.manner.method, job.manner.step
    fills_range = method == "EVERY_FRAME" or last - first > np.ptp(job.source.keyed_times)
    if fills_range and last - first > limits.MAX_FRAMES:
        raise Obstacle(
            Message(
                "It would need keys over more than {:,} frames. Shorten the scene or the action.", limits.MAX_FRAMES
            ),
            code="LIMIT",
        )
    if method == "FEWEST":
        track = window.channels.bare_track(job.start, job.poses)
        return track if job.manner.columns else replace(track, most_keys=len(job.source.keyed_times))
    if method != "EVERY_FRAME":
        return window.channels.track(first, last, job.start, only_keys=method == "KEEP_KEYS")
    if (last - first) / step > limits.MAX_KEYS:
        raise Obstacle(
            Message("It would need more than {:,} keys. Choose a longer step.", limits.MAX_KEYS), code="LIMIT"
        )
    frames = np.arange(np.ceil(first - SAFE_GAP), last, step)
    return window.channels.track_through(
        with_times(np.unique([first, last]), frames[frames > first], SAFE_GAP), job.start
    )


def _accepted(job: Refit, window: Window, result: Fit) -> Refitted | None:
    form, tolerance = job.manner.form, job.manner.tolerance
    if not result.curves:
        return Refitted([None] * len(form.identity))
    curves, error = window.finish(result.curves, form), result.error
    if window.needs_proof:
        error = max(error, error_beyond(job.source, curves, form, job.bounds))
        if error > max(tolerance, 1.1 * result.error) and not job.manner.stays_within_keys:
            return None
    overrun = result.overrun if error == result.error or error <= tolerance else np.inf
    notes, draft = (window.note,) if window.note else (), result.draft and (result.draft, window)
    return Refitted(curves, error, result.worst_time, overrun, notes, draft)
