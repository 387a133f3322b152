"""Work that can be paused: a window runs it a few steps at a time, a script all at once."""

from collections.abc import Callable, Generator
from contextlib import closing
from functools import wraps
from inspect import signature
from math import inf
from time import monotonic
from typing import Any, ParamSpec, TypeVar, cast

from .report import Report

_Value = TypeVar("_Value")
_Arguments = ParamSpec("_Arguments")

Steps = Generator[float, None, _Value]
"""Yields the share of the work that is done, and returns a value. Closing it early takes back all changes."""
Progress = Callable[[float], None] | None


def finish(steps: Steps[_Value]) -> _Value:
    """Take all steps."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast("_Value", end.value)


def watched(steps: Steps[_Value], tell: Callable[[float], float]) -> Steps[_Value]:
    """The same steps, each share passed through `tell`."""
    with closing(steps):
        while True:
            try:
                share = next(steps)
            except StopIteration as end:
                return cast("_Value", end.value)
            yield tell(share)


def scaled(steps: Steps[_Value], start: float, size: float) -> Steps[_Value]:
    """The steps as one part of a larger piece of work."""
    return watched(steps, lambda share: start + size * share)


def every(seconds: float) -> Callable[[], bool]:
    """For a loop of many quick turns: a function that tells when a step is due. The first one is at once."""
    due = -inf

    def is_due() -> bool:
        nonlocal due
        if (now := monotonic()) < due:
            return False
        due = now + seconds
        return True

    return is_due


def at_once(value: _Value) -> Steps[_Value]:
    """Steps for a value that is there already."""
    yield from ()
    return value


def all_at_once(start: Callable[_Arguments, Steps[Report]]) -> Callable[_Arguments, Report]:
    """Make a plain function of one that returns steps. `in_steps` gives the original back."""

    @wraps(start)
    def run(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Report:
        return finish(start(*arguments, **options))

    described: Any = run
    described.__signature__ = signature(start).replace(return_annotation=Report)
    described.steps = start
    return run


def in_steps(function: Callable[_Arguments, Report]) -> Callable[_Arguments, Steps[Report]]:
    """The form of a public function that can be paused. One that is always quick takes a single step."""

    def single(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> Steps[Report]:
        yield 0.0
        return function(*arguments, **options)

    return getattr(function, "steps", single)
