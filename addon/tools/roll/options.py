"""The arguments of `api.roll`, checked."""

from dataclasses import dataclass, replace
from typing import Any, Self

from ...curves.arrays import Floats
from ...editing.recipes import Recipe
from ...errors import Obstacle, RotationToolsError
from ...jobs import validate
from ...messages import Message


@dataclass(frozen=True, eq=False)
class Options:
    """How something rolls."""

    radius: float | None
    axle: Floats | None
    up: Floats
    slopes: bool
    tolerance: float
    is_axle_own: bool = True
    """Otherwise it is a direction in the world, at the first frame."""
    finds_axle: bool = False
    """Each target's bounds say whether it is a wheel."""

    @classmethod
    def checked(cls, radius: Any, axle: Any, up: Any, slopes: Any, tolerance: Any) -> Self:
        """From what a caller has passed."""
        if radius is not None and (radius := validate.number("radius", radius)) <= 0:
            raise RotationToolsError(
                Message("The radius is {:g}. Give one above zero, or none to use the bounds.", radius)
            )
        finds_axle = isinstance(axle, str) and axle == "AUTO"
        direction = None if axle is None or finds_axle else validate.direction("axle", axle)
        return cls(
            radius,
            direction,
            validate.direction("up direction", up),
            bool(slopes),
            validate.tolerance(tolerance),
            isinstance(axle, str),
            finds_axle,
        )

    @classmethod
    def of(cls, recipe: Recipe) -> "Options":
        """From what a file has stored."""
        try:
            given = cls.checked(*(recipe.settings[name] for name in ("radius", "axle", "up", "slopes", "tolerance")))
        except (KeyError, RotationToolsError):
            raise Obstacle("What is remembered of its roll is damaged. Use Roll again.", code="UNREADABLE") from None
        return replace(given, is_axle_own=True)

    def recipe(self, own_axle: Floats | None) -> Recipe:
        """What to store."""
        axle = None if own_axle is None else own_axle.tolist()
        return Recipe(
            "roll",
            {
                "radius": self.radius,
                "axle": axle,
                "up": self.up.tolist(),
                "slopes": self.slopes,
                "tolerance": self.tolerance,
            },
        )
