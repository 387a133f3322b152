"""Rotations as text, for copy and paste."""

from ._format import format_rotation
from ._forms import FORMS
from ._parse import Parsed, parse_rotation
from ._scan import MAX_LENGTH

__all__ = ["FORMS", "MAX_LENGTH", "Parsed", "format_rotation", "parse_rotation"]
