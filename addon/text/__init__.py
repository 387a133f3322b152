"""Rotations as text, for copy and paste."""

from ._format import format_rotation
from ._forms import FORMS
from ._parse import Parsed, parse_rotation
from ._programs import PROGRAMS, from_program, to_program
from ._scan import MAX_LENGTH

__all__ = [
    "FORMS",
    "MAX_LENGTH",
    "PROGRAMS",
    "Parsed",
    "format_rotation",
    "from_program",
    "parse_rotation",
    "to_program",
]
