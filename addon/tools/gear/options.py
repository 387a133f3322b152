"""The arguments of `api.gear`, checked."""

from dataclasses import dataclass
from typing import Self

from bpy.types import Object, PoseBone

from ...curves.arrays import Floats
from ...editing.recipes import Recipe
from ...errors import Obstacle, RotationToolsError
from ...jobs import validate
from ...messages import Message
from ...scene.objects.inputs import Inputs
from ...scene.objects.targets import Target, resolve


@dataclass(frozen=True, eq=False)
class Options:
    """What turns with what. Each axis is in its owner's own space."""

    source: Target
    ratio: float
    axis: Floats
    source_axis: Floats

    @classmethod
    def checked(cls, source: object, ratio: object, axis: object, source_axis: object) -> Self:
        """From what a caller has passed."""
        if not isinstance(source, Object | PoseBone):
            raise RotationToolsError(Message("The source must be one object or pose bone, not {!r}.", source))
        if not (factor := validate.number("ratio", ratio)):
            raise RotationToolsError("The ratio is zero, so nothing would turn. Give one such as -2.")
        axes = validate.direction("axis", axis), validate.direction("source axis", source_axis)
        return cls(resolve(source)[0], factor, *axes)

    @classmethod
    def of(cls, recipe: Recipe, target: Target) -> Self:
        """From what a file has stored."""
        if (source := recipe.sources.get("source")) is None:
            raise Obstacle("What it was geared to has been deleted. Use Gear again.", code="SOURCE_DELETED")
        try:
            options = cls.checked(source.owner, *(recipe.settings[name] for name in ("ratio", "axis", "source_axis")))
        except (KeyError, RotationToolsError):
            raise Obstacle("What is remembered of its gear is damaged. Use Gear again.", code="UNREADABLE") from None
        if reason := options.why_circular([target]):
            raise Obstacle(reason, code="DEPENDENCY_CYCLE")
        return options

    def recipe(self) -> Recipe:
        """What to store."""
        settings = {"ratio": self.ratio, "axis": self.axis.tolist(), "source_axis": self.source_axis.tolist()}
        return Recipe("gear", settings, {"source": self.source})

    def why_circular(self, targets: list[Target]) -> str | None:
        """The objection, if turning one of these targets would move the source."""
        name = self.source.result().target
        if self.source in targets:
            return Message("'{}' cannot be geared to itself. Leave it out, or choose another source.", name)
        needed = Inputs().moving(self.source)
        if mover := next((target for target in targets if target in needed), None):
            return Message(
                "'{}' depends on '{}', so it cannot drive it. "
                "Clear that parent, constraint or driver, or choose another source.",
                name,
                mover.result().target,
            )
        return None
