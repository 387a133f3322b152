"""A quaternion written as a sum, such as 0.5 + 0.5i + 0.5j + 0.5k. The terms are matched, never evaluated."""

import re

from ..errors import RotationToolsError

_TERM = re.compile(
    r"(?P<signs>[-+]{0,2})(?:(?P<size>(?:\d+(?:[.,]\d*)?|\.\d+)(?:e[-+]?\d+)?)(?:[*·](?=[ijk]))?)?(?P<unit>[ijk]?)",
    re.IGNORECASE,
)
_WRAPPED = re.compile(r"(?:q ?= ?)?(?:\((?P<inner>.*)\)|(?P<bare>.*))")
_NEEDLESS_SPACE = re.compile(r" (?=[-+*·ijk)])|(?<=[-+*·(]) ", re.IGNORECASE)
_LABELS = {"": "w", "i": "x", "j": "y", "k": "z"}


def with_labels(text: str) -> str:
    """A sum as four labelled numbers; any other text as it is."""
    wrapped = _WRAPPED.fullmatch(_NEEDLESS_SPACE.sub("", " ".join(text.split())))
    terms = _terms((wrapped["inner"] or wrapped["bare"] or "") if wrapped else "")
    if not any(term["unit"] for term in terms):
        return text
    parts = {}
    for term in terms:
        label = _LABELS[term["unit"].lower()]
        if label in parts:
            raise RotationToolsError("A part of the quaternion comes twice; write it as w + xi + yj + zk")
        parts[label] = "-" * (term["signs"].count("-") % 2) + (term["size"] or "1").replace(",", ".")
    return "; ".join(f"{label}={parts.get(label, 0)}" for label in "wxyz")


def _terms(text: str) -> list[re.Match[str]]:
    """None unless the whole text is terms with signs between them."""
    terms: list[re.Match[str]] = []
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if not term or not (term["size"] or term["unit"]) or (terms and not term["signs"]):
            return []
        terms.append(term)
        position = term.end()
    return terms
