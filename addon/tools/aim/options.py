"""The arguments of `api.aim`, checked."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from bpy.types import Object, PoseBone

from ...curves.arrays import Floats, lengths
from ...editing.recipes import Recipe
from ...errors import Obstacle, RotationToolsError
from ...jobs import validate
from ...messages import Message
from ...scene.objects.inputs import Inputs
from ...scene.objects.targets import Target, resolve

TRAVEL = "TRAVEL"
_SETTINGS = ("up_axis", "up", "max_roll_speed", "smoothing", "tolerance")


@dataclass(frozen=True, eq=False)
class Options:
    """What points where."""

    direction: Floats
    to: Target | Floats | None
    """None for the travel."""
    up_axis: Floats | None
    up: Floats
    max_roll_speed: float | None
    smoothing: float | None
    tolerance: float
    in_world: tuple[bool, bool] = (False, False)
    """Whether `direction` and `up_axis` are directions in the world at the first frame, and not the target's own."""

    @classmethod
    def checked(
        cls, direction: Any, to: Any, up_axis: Any, up: Any, max_roll_speed: Any, smoothing: Any, tolerance: Any
    ) -> Self:
        """From what a caller has passed."""
        if max_roll_speed is not None and validate.number("limit on the speed of roll", max_roll_speed) < 0:
            raise RotationToolsError("The limit on the speed of roll is negative. Give an angle a frame, or none.")
        if smoothing is not None and validate.number("smoothing", smoothing) < 0:
            raise RotationToolsError("The smoothing is negative. Give a distance, or zero for none.")
        options = cls(
            validate.direction("direction", direction),
            _goal(to),
            None if up_axis is None else validate.direction("up axis", up_axis),
            validate.direction("up direction", up),
            None if max_roll_speed is None else float(max_roll_speed),
            None if smoothing is None else float(smoothing),
            validate.tolerance(tolerance),
            (not isinstance(direction, str), not isinstance(up_axis, str)),
        )
        if options.in_world[0] == options.in_world[1] and are_in_line(options.direction, options.up_axis):
            raise RotationToolsError("The up axis is in line with the axis that points. Choose another up axis.")
        return options

    @classmethod
    def of(cls, recipe: Recipe, target: Target) -> "Options":
        """From what a file has stored."""
        to: Any = recipe.settings.get("to", TRAVEL)
        if "to" in recipe.sources:
            if (source := recipe.sources["to"]) is None:
                raise Obstacle(
                    "What it was aimed at has been deleted. Aim it again, or use Stop Following Poses.",
                    code="SOURCE_DELETED",
                )
            to = source.owner
        try:
            options = cls.checked(recipe.settings["direction"], to, *(recipe.settings[name] for name in _SETTINGS))
        except (KeyError, RotationToolsError):
            raise Obstacle("What is remembered of its aim is damaged. Use Aim again.", code="UNREADABLE") from None
        if reason := options.why_circular([target]):
            raise Obstacle(reason, code="DEPENDENCY_CYCLE")
        return replace(options, in_world=(False, False))

    def recipe(self) -> Recipe:
        """What to store, of options in the target's own axes."""
        given = {name: getattr(self, name) for name in ("direction", *_SETTINGS)}
        settings = {name: np.asarray(value).tolist() for name, value in given.items()}
        if isinstance(self.to, Target):
            return Recipe("aim", settings, {"to": self.to})
        return Recipe("aim", {**settings, "to": TRAVEL if self.to is None else self.to.tolist()})

    def why_circular(self, targets: list[Target]) -> str | None:
        """The objection, if turning one of these targets would move what they point at."""
        if not isinstance(self.to, Target):
            return None
        name, needed = self.to.result().target, Inputs().moving(self.to)
        if self.to in targets:
            return Message("'{}' cannot aim at itself. Choose another target to aim at.", name)
        if aimer := next((target for target in targets if target in needed), None):
            return Message(
                "'{}' depends on '{}', so aiming at it would move it. "
                "Clear that parent, constraint or driver, or aim at something else.",
                name,
                aimer.result().target,
            )
        return None


def are_in_line(direction: Floats, up_axis: Floats | None) -> bool:
    """Whether two unit vectors leave the roll open."""
    return up_axis is not None and bool(lengths(np.cross(direction, up_axis)) < 1e-4)


def _goal(to: Any) -> Target | Floats | None:
    if isinstance(to, Object | PoseBone):
        return resolve(to)[0]
    if isinstance(to, str) and to.strip().upper() == TRAVEL:
        return None
    if not validate.is_sequence(to):
        raise RotationToolsError(
            Message("Aim needs an object, a pose bone, a point or TRAVEL to aim at, not {!r}.", to)
        )
    return validate.vector("point to aim at", to)
