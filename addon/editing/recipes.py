"""How a span of keys was made, in a form that can be stored in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ..scene.objects.targets import Target


@dataclass(frozen=True)
class Recipe:
    """A tool, and what it needs to make the same kind of motion again."""

    tool: str
    settings: Mapping[str, Any]
    """Plain data that JSON can hold."""
    sources: Mapping[str, Target | None] = field(default_factory=dict)
    """The objects and bones that it follows, which keep their place through renaming. None for a deleted one."""
