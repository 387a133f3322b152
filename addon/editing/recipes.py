"""How a span of keys was made, in a form that can be stored in a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..curves.easing import resolved
from ..curves.keys import Ease
from ..scene.objects.targets import Target


@dataclass(frozen=True)
class Recipe:
    """A tool, and what it needs to make the same kind of motion again."""

    tool: str
    settings: Mapping[str, Any]
    """Plain data that JSON can hold."""
    sources: Mapping[str, Target | None] = field(default_factory=dict)
    """The objects and bones that it follows, which keep their place through renaming. None for a deleted one."""

    def amended(self, **settings: object) -> "Recipe":
        """The recipe with some other settings."""
        return replace(self, settings={**self.settings, **settings})

    def mirrored(self) -> "Recipe":
        """The same way, backward. Only turns and blends, which have an easing, have a direction of their own."""
        own = self.settings
        if "easing" not in own:
            return self
        ease = {Ease.IN: Ease.OUT, Ease.OUT: Ease.IN}.get(resolved(own["easing"], own["ease"]), Ease.IN_OUT)
        if "method" not in own:
            return self.amended(ease=ease, angle=-own["angle"])
        return self.amended(ease=ease, **{name: [-x for x in own[name]] for name in ("axis", "hint") if own.get(name)})
