"""Work out the plans, before anything changes."""

from dataclasses import replace

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.forms import reference_in, rotation_form
from ...curves.keys import keyed
from ...errors import Obstacle
from ...jobs.animation import Animation, Rotation
from ...jobs.edits import Edit
from ...jobs.reporting import note
from ...rekey import exact
from ...rekey.refit import Refit
from ...report import Result
from ...scene.clips import is_muted
from ...scene.drivers import driven_channels
from ...scene.targets import MODE_NUMBERS, Target, delta_property, label, rotation_property
from ..euler_orders import rank_orders
from .locks import plan_locks
from .other_modes import in_other_modes
from .plan import Options, Plan, Task


class Planner:
    """Makes the plans of one job."""

    def __init__(self, animation: Animation, options: Options) -> None:
        self._animation, self._options = animation, options
        self._tasks: dict[object, Task] = {}

    def plan(self, target: Target, result: Result) -> Plan | None:
        """The plan for a target, or None if there is nothing to do."""
        animation, mode = self._animation, self._options.mode
        clips = animation.possible_clips(target.object)
        switches = {clip: animation.mode_channels(target, clip) for clip in clips}
        keyed_modes = {clip: switch.keyed[0] for clip, switch in switches.items() if switch.keyed}
        revived = in_other_modes(animation, target, clips, rotation_property(mode), result)
        rotations = None
        if mode == "BEST_EULER":
            rotations = self._rotations(target)
            mode = rank_orders(animation, target, rotations + revived)[0][0]
        number = MODE_NUMBERS[mode]
        in_mode = mode == target.mode and all((curve.values == number).all() for curve in keyed_modes.values())
        if in_mode and not revived:
            result.status, result.reason = "UNCHANGED", f"It is in {label(mode)} already."
            return None
        if self._is_locked_and_still(target):
            result.status, result.reason = "UNCHANGED", "It is not animated, and its library override is not editable."
            return None
        target.require_editable()
        if self._options.mode == "BEST_EULER":
            note(result, f"The best Euler order is {mode}.")

        if in_mode:
            plan = Plan(target, result, mode, self._options.force, [], keeps_numbers=True, revived=revived)
        else:
            rotations = self._rotations(target) if rotations is None else rotations
            plan = Plan(target, result, mode, self._options.force, rotations, revived=revived)
            for clip, curve in keyed_modes.items():
                plan.edits.append(Edit(target, result, clip, "rotation_mode", [curve.mapped(0, number)], identity=mode))
            self._plan_new_mode(plan)
        self._plan_revived(plan)
        result.keys_after = result.keys_before
        return plan

    def _rotations(self, target: Target, *, delta: bool = False) -> list[Rotation]:
        clips = self._animation.possible_clips(target.object)
        return [rotation for clip in clips if (rotation := self._animation.rotation(target, clip, delta=delta))]

    def _is_locked_and_still(self, target: Target) -> bool:
        """Overriding a character overrides its meshes too, but leaves them locked. They have no rotation to convert."""
        override = target.object.override_library
        if not override or not override.is_system_override:
            return False
        used = self._animation.index.clips(target.object)
        kinds = (False,) if target.bone else (False, True)
        return not any(self._animation.rotation(target, clip, delta=delta) for clip in used for delta in kinds)

    def _plan_new_mode(self, plan: Plan) -> None:
        target, rotations = plan.target, plan.rotations
        deltas = [] if target.bone else self._rotations(target, delta=True)
        plan.result.keys_before = sum(len(each.channels.keyed_times) for each in rotations + deltas)
        plan.keeps_numbers = not plan.edits and self._keeps_numbers(plan, deltas)
        plan_locks(plan)
        if plan.keeps_numbers and (self._options.method != "EVERY_FRAME" or not rotations):
            return
        self._plan_constraint_actions(plan, deltas)
        plan.folded_delta = self._plan_delta(plan, deltas)
        self._plan_property(plan, rotation_property(plan.mode), target.rotation_property, rotations, plan.folded_delta)

    def _plan_revived(self, plan: Plan) -> None:
        for rotation in plan.revived:
            fits = rotation.modes == (plan.mode,) and None not in rotation.channels.curves
            if fits and plan.folded_delta is None and self._options.method != "EVERY_FRAME":
                continue  # the new mode plays its keys as they are
            plan.tasks.append(self._task(plan, rotation_property(plan.mode), rotation, plan.folded_delta))
            plan.result.keys_before += len(rotation.channels.keyed_times)

    def _keeps_numbers(self, plan: Plan, deltas: list[Rotation]) -> bool:
        target, old, new = plan.target, rotation_form(plan.target.mode), rotation_form(plan.mode)
        if not exact.same_numbers(old, new, ()):
            return False
        groups = [("rotation_euler", plan.rotations)] + [("delta_rotation_euler", deltas)] * (not target.bone)
        for name, rotations in groups:
            axes = {*np.flatnonzero(target.values(name)), *driven_channels(target, name)}
            if not exact.same_numbers(old, new, axes.union(*(exact.axes_in_use(each.channels) for each in rotations))):
                return False
        return True

    def _plan_constraint_actions(self, plan: Plan, deltas: list[Rotation]) -> None:
        """An Action constraint plays an object's quaternion a half turn off, unless the action keys the delta too."""
        target = plan.target
        if target.bone or "QUATERNION" not in (target.mode, plan.mode):
            return
        for rotation in plan.rotations:
            clip, kinds = rotation.clip, {use.kind for use in self._animation.uses(target.object, rotation.clip)}
            if "CONSTRAINT" not in kinds or any(delta.clip == clip for delta in deltas):
                continue
            if target.mode == "QUATERNION" or (len(kinds) > 1 and abs(target.delta_rotation()[0]) < 1):
                plan.refuse(
                    f"Blender's Action constraint plays '{clip.name}' a half turn off in Quaternion. "
                    "Key the delta rotation in that action first."
                )
                continue
            rest = [keyed(rotation.channels.keyed_times[:1], np.array([value])) for value in rotmath.identity()]
            plan.edits.append(Edit(target, plan.result, clip, "delta_rotation_quaternion", rest, "rest"))
            note(
                plan.result,
                f"'{clip.name}' gets a delta rotation key, which its Action constraint needs in Quaternion.",
            )

    def _plan_delta(self, plan: Plan, deltas: list[Rotation]) -> Floats | None:
        """Convert the delta rotation. Axis-angle has none, so there it is returned, to become part of the rotation."""
        target = plan.target
        if target.bone:
            return None
        if name := delta_property(plan.mode):
            self._plan_property(plan, name, delta_property(target.mode), deltas, None)
            return None
        if deltas:
            plan.refuse("Its delta rotation is animated, and axis-angle has no delta. Choose another mode.")
        delta = target.delta_rotation()
        if rotmath.angle_between(delta, rotmath.identity()) < 1e-7:
            return None
        note(plan.result, "Axis-angle has no delta rotation, so the delta is now part of the rotation.")
        return delta

    def _plan_property(
        self, plan: Plan, name: str, old_name: str | None, rotations: list[Rotation], turn: Floats | None
    ) -> None:
        target = plan.target
        old_form, form = rotation_form(target.mode), rotation_form(plan.mode)
        values = target.values(old_name) if old_name else np.array(old_form.identity)
        if not np.isfinite(values).all():
            raise Obstacle("Its rotation is not a finite number. Correct or clear it.")
        pose = old_form.poses(values) if turn is None else rotmath.multiply(turn, old_form.poses(values))
        plan.still[name] = form.nearest(pose, reference_in(form, old_form, values))
        plan.tasks += [self._task(plan, name, rotation, turn) for rotation in rotations]
        self._plan_idle_curves(plan, name, rotations)

    def _plan_idle_curves(self, plan: Plan, name: str, rotations: list[Rotation]) -> None:
        """Curves of the new property that do nothing now must not start to play."""
        target, animation = plan.target, self._animation
        converted = {rotation.clip: rotation for rotation in rotations}
        revived = {rotation.clip for rotation in plan.revived if name == rotation_property(plan.mode)}
        for clip in (clip for clip in animation.possible_clips(target.object) if clip not in revived):
            present, rotation = animation.index.fcurves(clip, target.path(name)), converted.get(clip)
            plays = any(use.plays for use in animation.uses(target.object, clip))
            if rotation and name not in rotation.properties and present:
                note(plan.result, f"Idle {label(name)} curves in '{clip.name}' are replaced.")
            elif rotation and not rotation.muted and any(map(is_muted, present.values())):
                note(plan.result, f"A muted {label(name)} curve in '{clip.name}' is replaced.")
            elif not rotation and plays and not all(map(is_muted, present.values())):
                plan.edits.append(Edit(target, plan.result, clip, name, [None] * 4, "idle", muted=True))
                note(plan.result, f"Idle {label(name)} curves in '{clip.name}' are muted, or they would play.")

    def _task(self, plan: Plan, name: str, rotation: Rotation, turn: Floats | None) -> Task:
        source, form = rotation.channels, rotation_form(plan.mode)
        key = (rotation.identity(plan.target), plan.mode, None if turn is None else turn.tobytes())
        bounds = self._animation.bounds(plan.target.object, rotation.clip)
        if task := self._tasks.get(key):
            task.job.bounds = min(bounds[0], task.job.bounds[0]), max(bounds[1], task.job.bounds[1])
            return task
        start = np.array(form.identity)
        if source.plain:
            start = reference_in(form, source.form, source.values(source.keyed_times[:1])[0])
        if turn is not None:
            source = replace(source, change=lambda _, poses: rotmath.multiply(turn, poses))
        job = Refit(source, form, start, bounds)
        if self._options.method != "EVERY_FRAME":
            job.curves = exact.carried_over(source, form, start) or []
        self._tasks[key] = Task(rotation, name, job)
        return self._tasks[key]
