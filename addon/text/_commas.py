"""Deciding whether a comma between two digits separates numbers or is a decimal point."""

import re
from collections.abc import Callable

from ..errors import RotationToolsError
from ..messages import Message
from ._scan import Scan, scan

_DIGITS_WITH_COMMAS = re.compile(r"\d[\d.]*(?:,\d[\d.]*)+")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_GAP_WITHOUT_COMMA = re.compile(r"(?:\d|pi|π|tau)[^\d,]*[\s;|][^\d,]*(?:\d|pi|π|tau)", re.IGNORECASE)


def scan_either_way(text: str, is_complete: Callable[[Scan], bool]) -> Scan:
    """Scan with the reading of commas that the text supports. `is_complete` says if one gives a whole rotation."""
    runs = _DIGITS_WITH_COMMAS.findall(text)
    separated = scan(text, decimal_commas=False)
    if not runs:
        return separated

    # Where something else parts the numbers, as in "1,5; 2", commas are not doing that job.
    has_other_separator = bool(_GAP_WITHOUT_COMMA.search(text))
    if "." in text or any(run.count(",") > 1 for run in runs):
        is_grid = len(set(separated.rows)) == 1 and (len(separated.rows) > 1 or not has_other_separator)
        if not is_complete(separated) or (";" in text and not is_grid):
            _refuse_mixed_commas(runs, has_other_separator)
        return separated

    decimal = scan(text, decimal_commas=True)
    if not has_other_separator and (is_complete(separated) or not is_complete(decimal)):
        return separated
    if ";" not in text and all(map(_THOUSANDS.fullmatch, runs)):
        raise RotationToolsError(
            Message(
                'The comma in "{}" could mark decimals or thousands; write a decimal point, or leave it out', runs[0]
            )
        )
    if is_complete(separated) and not is_complete(decimal):
        raise _ambiguous(runs[0])
    return decimal


def _refuse_mixed_commas(runs: list[str], has_other_separator: bool) -> None:
    """Blame the commas if one looks decimal. Otherwise the count is simply wrong, and the caller will say so."""
    for run in runs:
        if has_other_separator and run.count(",") == 1:
            raise _ambiguous(run)


def _ambiguous(run: str) -> RotationToolsError:
    return RotationToolsError(
        Message(
            '"{}" could be one number or two; use one kind of decimal mark, and semicolons between all numbers',
            run[:20],
        )
    )
