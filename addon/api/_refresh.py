"""Refresh, Make Pose, Forget, and how a span was made."""

from collections.abc import Iterable

from bpy.types import Action

from ..jobs import validate
from ..jobs.job import Job
from ..report import Report
from ..scene.objects.targets import Target, resolve, with_bones
from ..scene.timeline import current_frame
from ..steps import Progress, Steps, all_at_once
from ..tools import refresh as _refresh
from ..tools.refresh import made as _made
from ._types import Owner, Targets


@all_at_once
def refresh(
    targets: Targets,
    *,
    whole_armatures: bool = False,
    actions: Iterable[Action] | None = None,
    sources: bool = True,
    dry_run: bool = False,
    progress: Progress = None,
    retimed: bool = False,
) -> Steps[Report]:
    """Make the Generated keys and their handles again, from the poses as they now stand. Hand edits stay.

    Args:
        targets: Objects and pose bones. An armature object brings in all its bones.
        whole_armatures: Let any bone do so too.
        actions: Look at only these. By default, all of the targets' clips.
        sources: Also catch up with what a motion follows, such as a moving pivot or the target of an aim.
        dry_run: Report without changing anything.
        progress: Called with the share of the work that is done.
        retimed: Also make spans again that were scaled as a whole, or moved away from what they follow.
    """
    job = Job("Refresh", _with_bones(targets, whole_armatures), dry_run=dry_run, progress=progress)
    return _refresh.refresh(job, validate.actions(actions), sources=sources, retimed=retimed)


@all_at_once
def make_pose(
    targets: Targets, frame: float | None = None, *, whole_armatures: bool = False, dry_run: bool = False
) -> Steps[Report]:
    """Make a pose of the in-between at a frame, or at the playhead. Keying it again would leave it Generated."""
    job = Job("Make Pose", _with_bones(targets, whole_armatures), dry_run=dry_run)
    return _refresh.make_pose(job, current_frame() if frame is None else validate.frame(frame))


@all_at_once
def forget(
    targets: Targets, *, whole_armatures: bool = False, actions: Iterable[Action] | None = None
) -> Steps[Report]:
    """Drop what is remembered of how the in-betweens were made. The keys stay, and no longer follow their poses."""
    return _refresh.forget(Job("Forget", _with_bones(targets, whole_armatures)), validate.actions(actions))


def made_at(target: Owner, frame: float | None = None) -> _made.Made | None:
    """How the span at a frame, or at the playhead, was made; None if nothing is remembered there.

    To change a turn or a bake, pass its `arguments`, amended, to `rotate` or `bake`, with `replaces=frame`.
    """
    return _made.made_at(resolve([target])[0], current_frame() if frame is None else validate.frame(frame))


def _with_bones(targets: Targets, whole_armatures: bool) -> list[Target]:
    chosen = resolve(targets)
    return list(
        dict.fromkeys([*chosen, *with_bones(each.object for each in chosen if whole_armatures or not each.bone)])
    )
