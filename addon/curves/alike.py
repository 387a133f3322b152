"""A rig's channels are mostly keyed alike: at the same times, with keys of the same types. They can share work."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from .keys import Curve

_Result = TypeVar("_Result")


def once_if_keyed_alike(work: Callable[[Curve], _Result]) -> Callable[[Curve], _Result]:
    """For work that depends only on how a curve is keyed."""
    known: dict[bytes, _Result] = {}

    def once(curve: Curve) -> _Result:
        if (keying := _keying(curve)) not in known:
            known[keying] = work(curve)
        return known[keying]

    return once


def keyed_differently(curves: Iterable[Curve]) -> Iterable[Curve]:
    """One of each lot that is keyed alike."""
    return {_keying(curve): curve for curve in curves}.values()


def _keying(curve: Curve) -> bytes:
    return curve.times.tobytes() + curve.key_type.tobytes()
