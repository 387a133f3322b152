"""Clips that another object plays too, or may own: converting them must not break them for that one."""

from collections import defaultdict

import numpy as np

from ... import rotmath
from ...curves.channels import Channels, distinct
from ...curves.forms import rotation_form
from ...jobs.animation import Animation
from ...jobs.reporting import note, skipping
from ...scene.actions import namesakes
from ...scene.clips import Clip
from ...scene.targets import Target, delta_property, label, rotation_property
from .plan import Options, Plan, Task


class Sharing:
    """Settles, once the curves are fitted, who writes each shared rotation and whether its old curves stay."""

    def __init__(self, animation: Animation, plans: list[Plan], options: Options) -> None:
        self._animation, self._options = animation, options
        self._plans = {plan.target: plan for plan in plans}
        self._played_alike: dict[tuple[Channels, Task, str], bool] = {}

    def settle(self) -> None:
        """Put new curves beside the old where others need those. Where even that breaks a clip, skip its targets."""
        while self._skip_clashes():  # a skipped target stays in its mode, which may make for new clashes
            pass
        for (clip, _), writers in self._by_rotation().items():
            if clip in self._animation.owners.claims:
                self._settle_unassigned(writers)
            elif writers[0][0].target.bone and clip.editable:
                self._settle_shared(writers)

    def _settle_unassigned(self, writers: list[tuple[Plan, Task]]) -> None:
        (plan, task), *others = writers
        for other, its_task in others:
            other.tasks.remove(its_task)
        clip = task.rotation.clip
        claim = self._animation.owners.claims[clip]
        for rival in self._staying(namesakes(plan.target, claim.owners)):
            self._adopt(rival, plan, task)
        anyone = [obj for obj in self._animation.index.objects if not obj.library] if claim.weak else claim.owners
        if (claim.weak and plan.target.bone) or self._need_old_curves(namesakes(plan.target, anyone), task):
            self._keep_old_curves(plan, task)

    def _settle_shared(self, writers: list[tuple[Plan, Task]]) -> None:
        """Rigs go on sharing a clip, if those that stay in their mode play it as before."""
        plan, task = writers[0]
        clip = task.rotation.clip
        staying = self._staying(namesakes(plan.target, self._animation.index.users(clip)))
        if not staying or any(self._animation.mode_channels(other, clip).keyed for other in staying):
            return
        if all(other.rotation_property != task.name or self._adopt(other, plan, task) for other in staying):
            for each, its_task in writers:
                if its_task is task:
                    each.unnoticed.add(task)
                    if self._need_old_curves(staying, task):
                        self._keep_old_curves(each, task)

    def _adopt(self, other: Target, plan: Plan, task: Task) -> bool:
        """If another object plays this very motion in the new mode already, take its curves in place of the fit."""
        theirs = self._animation.rotation(other, task.rotation.clip, delta=task.is_delta)
        if theirs is None or theirs.modes != (plan.mode,) or theirs.muted or None in theirs.channels.curves:
            return False
        error = _difference(task.rotation.channels, theirs.channels)
        if error > max(self._options.tolerance, task.job.error):
            return False
        task.job.curves, plan.result.error = theirs.channels.keyed, max(plan.result.error, error)
        return True

    def _keep_old_curves(self, plan: Plan, task: Task) -> None:
        if task.name not in task.rotation.properties:
            plan.beside.add(task)
            note(plan.result, f"'{task.rotation.clip.name}' keeps its old curves too, as another object may need them.")

    def _staying(self, targets: list[Target]) -> list[Target]:
        return [each for each in targets if each not in self._plans or self._plans[each].result.status != "DONE"]

    def _need_old_curves(self, others: list[Target], task: Task) -> bool:
        return any(self._property_after(other, task) in task.rotation.properties for other in others)

    def _by_rotation(self) -> dict[tuple[Clip, str], list[tuple[Plan, Task]]]:
        """The tasks for each property of each clip, the likeliest owner's first."""
        found = defaultdict(list)
        for plan in self._plans.values():
            for task in plan.tasks if plan.result.status == "DONE" else ():
                found[task.rotation.clip, plan.target.path(task.name)].append((plan, task))
        for (clip, _), writers in found.items():
            if claim := self._animation.owners.claims.get(clip):
                writers.sort(key=lambda writer: writer[0].target.object != claim.owners[0])
        return found

    def _skip_clashes(self) -> bool:
        """Skip the targets of the clips that cannot serve all who may own them, and say whether there were any."""
        clashed = False
        for (clip, _), writers in self._by_rotation().items():
            claim = self._animation.owners.claims.get(clip)
            rivals = namesakes(writers[0][0].target, claim.owners) if claim else []
            if rival := next((rival for rival in rivals if not self._suits(rival, writers[0][1])), None):
                clashed = True
                for plan, task in writers:
                    plan.tasks.remove(task)
                    _leave(plan, clip, rival if rival != plan.target else writers[0][0].target)
        return clashed

    def _mode_after(self, target: Target) -> str:
        plan = self._plans.get(target)
        return plan.mode if plan and plan.result.status == "DONE" else target.mode

    def _property_after(self, target: Target, task: Task) -> str | None:
        return (delta_property if task.is_delta else rotation_property)(self._mode_after(target))

    def _suits(self, rival: Target, task: Task) -> bool:
        """Whether a rival would still play its rotation, with the task's curves in the clip."""
        if self._property_after(rival, task) != task.name:
            return True
        before = self._animation.rotation(rival, task.rotation.clip, delta=task.is_delta)
        if before is None:
            return True
        key = before.channels, task, self._mode_after(rival)
        if key not in self._played_alike:
            form = rotation_form(self._mode_after(rival))
            after = Channels(form, tuple(task.job.curves), np.array(form.identity))
            # The rival's curves may be an earlier conversion of these, with an error of their own.
            allowed = 2 * max(self._options.tolerance, task.job.error)
            self._played_alike[key] = _difference(before.channels, after) <= allowed
        return self._played_alike[key]


def _difference(one: Channels, other: Channels) -> float:
    """The largest angle between two rotations, at their keys and between them."""
    keys = distinct(one.keyed_times, other.keyed_times)
    times = np.interp(np.arange(0, len(keys) - 0.9, 0.125), np.arange(len(keys)), keys)
    return float(rotmath.angle_between(one.poses(times), other.poses(times)).max())


def _leave(plan: Plan, clip: Clip, rival: Target) -> None:
    if clip.name not in plan.result.left_clips:
        plan.result.left_clips.append(clip.name)
    with skipping(plan.result):
        plan.refuse(
            f"The unassigned action '{clip.name}' may belong to '{rival.object.name}' instead, and in "
            f"{label(plan.mode)} it cannot play on both. Include it if it belongs here, or stash it on its owner."
        )
