"""Simplify."""

from collections.abc import Iterable

from bpy.types import Action

from .. import limits
from ..jobs import validate
from ..report import Report
from ..scene.targets import resolve
from ..tools import simplify as _simplify
from ._types import Progress, Targets


def simplify(
    targets: Targets,
    tolerance: float = limits.TOLERANCE,
    *,
    actions: Iterable[Action] | None = None,
    dry_run: bool = False,
    progress: Progress = None,
) -> Report:
    """Replace dense rotation keys with as few as play within `tolerance` of them."""
    chosen, angle = resolve(targets), validate.tolerance(tolerance)
    return _simplify.simplify(chosen, angle, validate.actions(actions), progress, dry_run=dry_run)
