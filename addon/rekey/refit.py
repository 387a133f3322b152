"""Fit new keys to existing animation, with its cycles and extrapolation."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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


class _Try(NamedTuple):
    piece: Refit
    window: Window
    track: Track


def respelled(source: Channels, manner: Manner, start: Floats, bounds: tuple[float, float]) -> Refit | Refitted:
    """The same motion in a manner's form: with its own keys where that is exact, and otherwise to be fitted."""
    curves = None if manner.method == "EVERY_FRAME" or manner.linear else exact.carried_over(source, manner.form, start)
    if curves and source.form == manner.form:
        return Refitted(curves)
    if curves and (error := exact.error_of(curves, manner.form, source)) <= manner.tolerance:
        return Refitted(curves, error)
    return Refit(source, manner, start, bounds)


def refit(pieces: Collection[Refit]) -> Steps[dict[Refit, Refitted | Obstacle]]:
    """Each piece's outcome."""
    groups: dict[Hashable, list[Refit]] = defaultdict(list)
    for piece in pieces:
        groups[piece.manner.columns or replace(piece.manner, tolerance=0)].append(piece)
    outcomes: dict[Refit, Refitted | Obstacle] = {}
    for group in groups.values():
        outcomes |= yield from scaled(_refit_together(group), len(outcomes) / len(pieces), len(group) / len(pieces))
    return outcomes


def _refit_together(pieces: Sequence[Refit]) -> Steps[dict[Refit, Refitted | Obstacle]]:
    """Fit each piece's first window, and then the next of those whose new curves do not play on as they should."""
    outcomes: dict[Refit, Refitted | Obstacle] = {}
    choices = {piece: _windows(piece) for piece in pieces}
    while pending := [piece for piece in choices if piece not in outcomes]:
        done, tries = len(outcomes) / len(pieces), []
        for piece in pending:
            try:
                window = next(choices[piece])
                tries.append(_Try(piece, window, piece.track or _track(piece, window)))
            except Obstacle as obstacle:
                outcomes[piece] = obstacle
            yield done
        for (piece, window, _), result in (yield from scaled(_fitted(tries), done, 1 - done)):
            if accepted := _accepted(piece, window, result):
                outcomes[piece] = accepted
    return outcomes


def _fitted(tries: Sequence[_Try]) -> Steps[list[tuple[_Try, Fit]]]:
    """Only tracks that share their columns can differ in form."""
    by_form: dict[Form, list[_Try]] = defaultdict(list)
    for each in tries:
        by_form[each.piece.manner.form].append(each)
    if not (problems := [_problem(alike) for alike in by_form.values()]):
        return []
    fits = yield from fit_in_columns(problems) if tries[0].piece.manner.columns else solve(*problems)
    return list(zip((each for alike in by_form.values() for each in alike), fits, strict=True))


def refined(
    outcomes: Mapping[Refit, Refitted | Obstacle], wishes: Mapping[Refit, Floats]
) -> Steps[dict[Refit, Refitted]]:
    """Add keys to refinable outcomes at about these times. Returns those that have changed."""
    drafts = {piece: (old, *old.draft) for piece, old in outcomes.items() if isinstance(old, Refitted) and old.draft}
    fits = yield from refine({drafts[piece][1]: times for piece, times in wishes.items() if piece in drafts})
    closer = {}
    for piece, (old, draft, window) in drafts.items():
        if draft in fits and not _same_keys(fits[draft].curves, old.keyed):
            closer[piece] = _accepted(piece, window, fits[draft])
    return {piece: new for piece, new in closer.items() if new}


def _same_keys(new: Sequence[Curve], old: Sequence[Curve]) -> bool:
    pairs = zip(new, old, strict=True)
    return bool(new) and all(np.array_equal(a.times, b.times) and np.array_equal(a.values, b.values) for a, b in pairs)


def _problem(tries: Sequence[_Try]) -> Problem:
    pieces, chosen, tracks = zip(*tries, strict=True)
    manner = pieces[0].manner
    return Problem(
        motion_of([window.channels for window in chosen]),
        tracks,
        manner.form,
        np.array([piece.manner.tolerance for piece in pieces]),
        add_keys=manner.adds_keys,
        noisy=manner.method == "FEWEST",
        linear=manner.linear,
        refinable=manner.refinable,
    )


def _windows(piece: Refit) -> Iterator[Window]:
    if piece.track:
        yield Window(piece.source, piece.track.knots[0], piece.track.knots[-1])
    elif piece.manner.stays_within_keys:
        yield keyed_window(piece.source, piece.manner.form)
    else:
        yield from windows(piece.source, piece.manner.form, piece.bounds)


def _track(piece: Refit, window: Window) -> Track:
    first, last, method, step = window.first, window.last, piece.manner.method, piece.manner.step
    fills_range = method == "EVERY_FRAME" or last - first > np.ptp(piece.source.keyed_times)
    if fills_range and last - first > limits.MAX_FRAMES:
        raise Obstacle(
            Message(
                "It would need keys over more than {:,} frames. Shorten the scene or the action.", limits.MAX_FRAMES
            ),
            code="LIMIT",
        )
    if method == "FEWEST":
        track = window.channels.bare_track(piece.start, piece.poses)
        return track if piece.manner.columns else replace(track, most_keys=len(piece.source.keyed_times))
    if method != "EVERY_FRAME":
        return window.channels.track(first, last, piece.start, only_keys=method == "KEEP_KEYS")
    if (last - first) / step > limits.MAX_KEYS:
        raise Obstacle(
            Message("It would need more than {:,} keys. Choose a longer step.", limits.MAX_KEYS), code="LIMIT"
        )
    frames = np.arange(np.ceil(first - SAFE_GAP), last, step)
    return window.channels.track_through(
        with_times(np.unique([first, last]), frames[frames > first], SAFE_GAP), piece.start
    )


def _accepted(piece: Refit, window: Window, result: Fit) -> Refitted | None:
    form, tolerance = piece.manner.form, piece.manner.tolerance
    if not result.curves:
        return Refitted([None] * len(form.identity))
    curves, error = window.finish(result.curves, form), result.error
    if window.needs_proof:
        error = max(error, error_beyond(piece.source, curves, form, piece.bounds))
        if error > max(tolerance, 1.1 * result.error) and not piece.manner.stays_within_keys:
            return None
    overrun = result.overrun if error == result.error or error <= tolerance else np.inf
    notes, draft = (window.note,) if window.note else (), result.draft and (result.draft, window)
    return Refitted(curves, error, result.worst_time, overrun, notes, draft)
