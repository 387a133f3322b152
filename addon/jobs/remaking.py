"""How a tool makes its spans again, if they follow something in the scene. Each such tool has one, in `remake.py`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal

from ..editing.recipes import Recipe
from ..scene.objects.targets import Target
from ..steps import Steps
from .job import Job


@dataclass(frozen=True)
class Remake:
    """What Refresh needs of a tool. It sees to the tolerance, hand-set poses and the report itself."""

    key: Callable[[Job, Mapping[Target, Recipe], tuple[float, float]], Steps[None]]
    """Keys targets over some frames of the scene, as their recipes say."""
    follows: Literal["POSES", "TRAVEL", "REQUEST"] = "POSES"
    """When Auto Update calls it: after an edit of the span's poses; also after one of the target's own location keys;
    or never. Then only Refresh does, and not once the keys have been retimed or reshaped."""
