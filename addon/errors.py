"""The ways in which a job, or one of its targets, is turned down."""

from typing import Any

ToBake = bool | tuple[Any, ...]
"""What Bake Playback would have to bake to clear an obstacle: True for the skipped target itself, or other targets."""


class RotationToolsError(ValueError):
    """A bad argument. Raised before anything changes; the message names the cause and the way out."""


class LimitError(RotationToolsError):
    """A request past one of the stated limits."""


class Obstacle(Exception):  # noqa: N818 - a reason to skip one target, not a failure
    """One target cannot be done right. It is left untouched, and the message goes into the report."""

    def __init__(
        self,
        reason: str,
        *,
        code: str = "OTHER",
        can_force: bool = False,
        left_clips: tuple[str, ...] = (),
        bake: ToBake = False,
    ) -> None:
        super().__init__(reason)
        self.code = code
        """The kind of cause, for scripts. A released code keeps its meaning; docs/skips.md lists them."""
        self.can_force, self.left_clips, self.bake = can_force, left_clips, bake


class NothingToDo(Exception):  # noqa: N818 - likewise
    """One target needs no change. The message goes into the report."""
