"""Auto Update's work, in steps that each end with the file whole.

It looks for edited objects and bones, plans a batch of them, fits that, and writes it in one job. Nothing of the file
is carried from one step to the next, so a new edit or an undo may come between any two. A plan is written only if its
keys are still those that it was made from.
"""

from collections import defaultdict, deque
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from math import inf
from time import thread_time
from typing import NamedTuple

import bpy
from bpy.types import Action

from ....editing.lookup import MemoryLookup
from ....editing.store import Entries, is_outmoded, migrate, remembers
from ....jobs.animation import Animation
from ....jobs.job import Job
from ....jobs.writing import without_garbage_collection
from ....scene.clips import nla
from ....scene.clips.actions import ActionIndex
from ....scene.clips.scratch import Scratch
from ....scene.objects.targets import Target, with_bones
from ....scene.timeline import current_frame
from ....steps import Steps, finish
from ....tools.refresh import bring_home, make_pose, refresh
from ....tools.refresh.plans import Plan, fit_plans, plan_for
from ...hints import Context
from ...operators.selection import selected, why_no_selection
from ...reports.state import redraw
from . import notice
from .auto_update import is_on_in
from .undisturbed import Undisturbed
from .watched import Place, Watched, places, watched_at

_BATCH_STEPS, _BATCH_SECONDS = 3, 0.06
"""The most that a batch takes to plan. Writing it takes about half as long, and cannot be divided."""


class _Due(NamedTuple):
    """Keys that are to be refreshed, by what a step that comes later can find them again."""

    action: int
    place: Place
    state: Hashable
    """The keys, their memory and their settings, as they were seen."""
    plan: Plan | None
    keyed_at: float | None
    """The frame at which an in-between was keyed again."""


class _File:
    """The file as one step sees it."""

    def __init__(self) -> None:
        self.animation, self.scratch = Animation([]), Scratch()
        self.memories = MemoryLookup(self.animation.index, self.scratch)
        self._actions = {action.session_uid: action for action in bpy.data.actions}

    def places(self, uid: int) -> list[Place]:
        action = self._actions.get(uid)
        return places(self.animation.index, action) if action else []

    def watched(self, uid: int, place: Place) -> Watched | None:
        action = self._actions.get(uid)
        return watched_at(self.animation.index, action, place) if action else None


@dataclass
class Updater:
    """Holds no references between steps, since undo invalidates them. Actions go by their `session_uid`."""

    pending: set[int]
    """The actions to go through. One that is noted while it is being gone through is gone through again."""
    settled: set[int] = field(default_factory=set)
    """The fingerprints of keys as they were loaded, or as a refresh has left them."""
    was_keying: bool = False
    """Whether the last edit was Insert Keyframe."""
    was_undo: bool = False
    _keyed: dict[int, float] = field(default_factory=dict)
    """By fingerprint, the frame at which an in-between was keyed again. The undo history has only its selection."""
    _work: Steps[None] | None = None
    _seen: _File | None = None
    _seconds: float = inf
    _deadline: float = inf

    @property
    def is_midway(self) -> bool:
        """Whether more steps are due, whatever else is noted."""
        return self._work is not None

    def take_stock(self, names: set[str] | None = None) -> None:
        """Take the file as it is for granted; or only the targets that a job has just done, by its report's names."""
        index = ActionIndex()
        entries = Entries(index)
        for action in filter(remembers, bpy.data.actions):
            for each in filter(None, (watched_at(index, action, place) for place in places(index, action))):
                if names is None or any(target.result().target in names for target in each.targets()):
                    self.settled.update(filter(None, [each.fingerprint(entries)]))

    @without_garbage_collection()  # what outlives a collection brings on a full one, which takes longer than a step
    def step(self, seconds: float) -> None:
        """Work for about so long."""
        self._seconds, self._deadline = seconds, thread_time() + seconds
        self._work, is_over = self._work or self._go_through(), True
        try:
            is_over = not any(thread_time() >= self._deadline for _ in self._work)
        finally:
            self._forget_file()
            self._work = None if is_over else self._work
        if is_over and not self.pending:
            self.was_keying = self.was_undo = False

    def drop_work(self) -> None:
        """Forget what is still to do."""
        self.pending.clear()
        self._work = None

    @property
    def _file(self) -> _File:
        self._seen = self._seen or _File()
        return self._seen

    def _forget_file(self) -> None:
        if seen := self._seen:
            self._seen = None
            seen.scratch.close()

    def _go_through(self) -> Steps[None]:
        actions = list(self.pending)
        self.pending.clear()
        ahead = deque((uid, place) for uid in actions for place in self._file.places(uid))
        while ahead:
            batch = yield from self._planned(ahead)
            yield from fit_plans([due.plan for due in batch if due.plan])
            if batch and thread_time() + self._cost(batch) > self._deadline:
                self._deadline = -inf  # the write gets a step of its own
                yield 0.0
            self._write(batch)
            if ahead:
                yield 0.0

    def _planned(self, ahead: deque[tuple[int, Place]]) -> Steps[list[_Due]]:
        batch: list[_Due] = []
        while ahead and not self._is_full(batch):
            batch += filter(None, [self._due(self._file, *ahead.popleft())])
            if ahead:
                yield 0.0
        return batch

    def _is_full(self, batch: list[_Due]) -> bool:
        return self._seconds < inf and self._cost(batch) >= min(_BATCH_STEPS * self._seconds, _BATCH_SECONDS)

    def _cost(self, batch: list[_Due]) -> float:
        """Seconds, and more than writing it takes. Without a plan, all the work is still to do."""
        return sum(due.plan.seconds if due.plan else self._seconds for due in batch)

    def _due(self, file: _File, uid: int, place: Place) -> _Due | None:
        """None unless the keys in a place are to be refreshed."""
        each = file.watched(uid, place)
        if each is None or (fingerprint := each.fingerprint(file.memories.entries)) is None:
            return None
        frame = current_frame() if self.was_keying else self._keyed.get(fingerprint) if self.was_undo else None
        if (fingerprint in self.settled and frame is None) or not (target := _target_of(each)):
            return None
        state = fingerprint, each.settings(target)
        if frame is not None and self._was_keyed(each, target, frame):
            self._keyed[fingerprint] = frame
            return _Due(uid, place, state, None, frame)
        if fingerprint in self.settled:
            return None
        return _Due(uid, place, state, plan_for(file.animation, file.memories, target, each.clip), None)

    def _was_keyed(self, each: Watched, target: Target, frame: float) -> bool:
        """Keying an in-between as it stands leaves it as it was, but selected."""
        context, data = bpy.context, target.object.animation_data
        if self.was_keying and (why_no_selection(context) or target.owner not in selected(context)):
            return False
        is_active = data is not None and data.action == each.clip.action
        return is_active and each.has_selected_in_between(float(nla.keying_time(data).to_action(frame)))

    def _write(self, batch: list[_Due]) -> None:
        by_action: dict[Action, dict[Target, _Due]] = defaultdict(dict)
        file = self._file
        for due in batch:
            if (each := file.watched(due.action, due.place)) and (target := _target_of(each)):
                if due.state == (each.fingerprint(file.memories.entries), each.settings(target)):
                    by_action[each.clip.action][target] = due
                else:
                    self.pending.add(due.action)
        for action, dues in by_action.items():
            file = self._file
            try:
                _refresh(file.animation.index, action, dues)
            finally:  # whatever has come of it, it is not tried again before the next edit
                entries = Entries(file.animation.index)
                found = filter(None, (file.watched(due.action, due.place) for due in dues.values()))
                self.settled.update(filter(None, (each.fingerprint(entries) for each in found)))
                self._forget_file()


def _refresh(index: ActionIndex, action: Action, dues: Mapping[Target, _Due]) -> None:
    context: Context = bpy.context
    undisturbed, reports = Undisturbed(index, list(dues), [action]), []
    for frame in {due.keyed_at for due in dues.values() if due.keyed_at is not None}:
        job = Job("Make Pose", [target for target, due in dues.items() if due.keyed_at == frame])
        reports.append(finish(make_pose(job, frame)))
    plans = {target: due.plan for target, due in dues.items() if due.plan}
    job = Job("Refresh", list(dues), index=None if reports else index)
    reports.append(finish(refresh(job, [action], sources=False, retimed=False, plans=plans)))
    if any(report.done for report in reports):
        undisturbed.put_back()
        redraw(context)
    for report in reports:
        notice.tell_of(context, report)


def _target_of(each: Watched) -> Target | None:
    return next((target for target in each.targets() if is_on_for(bpy.context, target)), None)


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
