"""Auto Update's work, in steps that each end with the file whole.

A step looks at some objects and bones, and refreshes those that were edited, in one job. Nothing is carried from one
step to the next but names and numbers, so a new edit or an undo may come between any two.
"""

from collections import deque
from dataclasses import dataclass, field
from math import inf
from time import thread_time

import bpy
from bpy.types import Action

from ....editing.store import Entries, is_outmoded, migrate, remembers
from ....jobs.job import Job
from ....jobs.writing import without_garbage_collection
from ....scene.clips import nla
from ....scene.clips.actions import ActionIndex
from ....scene.objects.targets import Target, with_bones
from ....scene.timeline import current_frame
from ....steps import finish
from ....tools.refresh import bring_home, make_pose, refresh
from ...hints import Context
from ...operators.selection import selected, why_no_selection
from ...reports.state import redraw
from . import notice
from .auto_update import is_on_in
from .undisturbed import Undisturbed
from .watched import Place, Watched, places, watched_at

_FIRST_BATCH = 2
_LOOKING = 0.3
"""The share of a step in which it may look for edits."""


@dataclass
class Updater:
    """Holds no references, since undo invalidates them. Actions go by their `session_uid`."""

    settled: set[int] = field(default_factory=set)
    """The fingerprints of keys as they were loaded, or as a refresh has left them."""
    was_keying: bool = False
    """Whether the last edit was Insert Keyframe."""
    was_undo: bool = False
    _keyed: dict[int, float] = field(default_factory=dict)
    """By fingerprint, the frame at which an in-between was keyed again. The undo history has only its selection."""
    _ahead: dict[int, deque[Place]] = field(default_factory=dict)
    _batch: float = _FIRST_BATCH

    @property
    def is_midway(self) -> bool:
        """Whether more steps are due, whatever else is noted."""
        return bool(self._ahead)

    def take_stock(self, names: set[str] | None = None) -> None:
        """Take the file as it is for granted; or only the targets that a job has just done, by its report's names."""
        index = ActionIndex()
        entries = Entries(index)
        for action in filter(remembers, bpy.data.actions):
            for each in filter(None, (watched_at(index, action, place) for place in places(index, action))):
                if names is None or any(target.result().target in names for target in each.targets()):
                    self.settled.update(filter(None, [each.fingerprint(entries)]))

    @without_garbage_collection()  # what outlives a collection brings on a full one, which takes longer than a step
    def step(self, context: Context, pending: set[int], seconds: float) -> None:
        """Work for about so long. An action that is noted while it is being gone through is gone through again."""
        start, index = thread_time(), ActionIndex()
        entries, actions = Entries(index), {action.session_uid: action for action in bpy.data.actions}
        if not self._ahead:
            self._ahead, self._batch = {uid: deque() for uid in pending}, _FIRST_BATCH
            pending.clear()
        due: dict[Target, tuple[Action, Place]] = {}
        keyed: dict[Target, float] = {}
        while self._ahead and (len(due) < round(self._batch) or seconds == inf):
            uid, ahead = next(iter(self._ahead.items()))
            if (action := actions.get(uid)) and not ahead:
                ahead.extend(places(index, action))
            each = watched_at(index, action, ahead[0]) if action and ahead else None
            if action and each and (target := self._edited(context, each, entries, keyed)):
                if target in due:  # in another of its actions, which has to wait for the next step
                    break
                due[target] = action, ahead[0]
            if len(ahead) <= 1:
                del self._ahead[uid]
            else:
                ahead.popleft()
            if thread_time() - start > _LOOKING * seconds:
                break
        if due:
            self._refresh(context, index, due, keyed)
            fitting = len(due) * seconds / max(thread_time() - start, 1e-3)
            self._batch = min(max(fitting, _FIRST_BATCH), 2 * self._batch)
        if not self._ahead and not pending:
            self.was_keying = self.was_undo = False

    def _edited(self, context: Context, each: Watched, entries: Entries, keyed: dict[Target, float]) -> Target | None:
        """The target to refresh for some keys, if any. One whose in-between was keyed again goes into `keyed` too."""
        if (fingerprint := each.fingerprint(entries)) is None:
            return None
        frame = current_frame() if self.was_keying else self._keyed.get(fingerprint) if self.was_undo else None
        if fingerprint in self.settled and frame is None:
            return None
        if not (target := next((target for target in each.targets() if is_on_for(context, target)), None)):
            return None
        if frame is not None and self._was_keyed(context, each, target, frame):
            keyed[target] = self._keyed[fingerprint] = frame
        elif fingerprint in self.settled:
            return None
        return target

    def _was_keyed(self, context: Context, each: Watched, target: Target, frame: float) -> bool:
        """Keying an in-between as it stands leaves it as it was, but selected."""
        data = target.object.animation_data
        if self.was_keying and (why_no_selection(context) or target.owner not in selected(context)):
            return False
        is_active = data is not None and data.action == each.clip.action
        return is_active and each.has_selected_in_between(float(nla.keying_time(data).to_action(frame)))

    def _refresh(
        self, context: Context, index: ActionIndex, due: dict[Target, tuple[Action, Place]], keyed: dict[Target, float]
    ) -> None:
        by_action: dict[Action, list[Target]] = {}
        for target, (action, _) in due.items():
            by_action.setdefault(action, []).append(target)
        try:
            undisturbed, reports = Undisturbed(index, list(due), by_action), []
            for frame in set(keyed.values()):
                job = Job("Make Pose", [target for target in keyed if keyed[target] == frame])
                reports.append(finish(make_pose(job, frame)))
            for action, targets in by_action.items():
                reports.append(finish(refresh(Job("Refresh", targets), [action], sources=False, retimed=False)))
            if any(report.done for report in reports):
                undisturbed.put_back()
                redraw(context)
            for report in reports:
                notice.tell_of(context, report)
        finally:  # whatever has come of it, it is not tried again before the next edit
            entries = Entries(index)
            found = filter(None, (watched_at(index, action, place) for action, place in due.values()))
            self.settled.update(filter(None, (each.fingerprint(entries) for each in found)))


def is_on_for(context: Context, target: Target) -> bool:
    """An object goes by the switch of the scene that shows, if it is in that; or else by its own."""
    scenes = target.object.users_scene if len(bpy.data.scenes) > 1 else ()
    return all(map(is_on_in, scenes if scenes and context.scene not in scenes else [context.scene]))


def bring_memories_home() -> None:
    """After Merge Animation, a memory is in an action that nothing uses, and that would not be saved.

    One in format 1 holds on to objects.
    """
    index = ActionIndex()
    entries = Entries(index)
    if not entries.are_left_behind and not any(is_outmoded(each) for each in bpy.data.actions if each.users):
        return
    animated = with_bones(obj for obj in index.objects if obj.animation_data)
    clips = [(target, clip) for target in animated for clip in index.clips(target.object) if clip.editable]
    with Job("Refresh", animated) as job:
        bring_home(job, clips)
        for action in bpy.data.actions:
            migrate(action, job.writer)
