"""Work out the plans, before anything changes."""

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.forms import reference_in, rotation_form
from ...curves.keys import Curve, keyed
from ...errors import NothingToDo, Obstacle
from ...jobs.animation import Rotation
from ...jobs.job import Job
from ...jobs.requests import Edit
from ...messages import Message
from ...rekey import exact
from ...scene.clips.clip import Clip, is_muted
from ...scene.objects.drivers import driven_channels
from ...scene.objects.targets import MODE_NUMBERS, Target, delta_property, label, rotation_property
from ..euler_orders import rank_orders
from .locks import plan_locks
from .other_modes import in_other_modes
from .plan import Plan
from .rewrites import Rewriter


class Planner:
    """Makes the plans of one job."""

    def __init__(self, job: Job, mode: str, method: str) -> None:
        self._animation, self._force, self._mode = job.animation, bool(job.force), mode
        self._rewriter = Rewriter(job, method)
        self._rekeys_all = method == "EVERY_FRAME" or job.precision.linear
        self._is_linear = job.precision.linear

    def plan(self, target: Target) -> Plan:
        """The plan for a target."""
        animation = self._animation
        notes: list[str] = []
        revived = in_other_modes(animation, target, animation.possible_clips(target.object), self._mode, notes)
        plan = Plan(target, self._mode, self._force, revived=revived, notes=notes)
        if self._mode == "BEST_EULER":
            plan.rotations = self._rotations(target)
            plan.mode = rank_orders(animation, target, plan.rotations + revived)[0][0]
        switches = self._keyed_modes(target)
        number = MODE_NUMBERS[plan.mode]
        if plan.mode == target.mode and all((curve.values == number).all() for curve in switches.values()):
            self._plan_same_mode(plan)
        else:
            self._require_convertible(plan)
            plan.edits += [Edit(clip, "rotation_mode", [curve.mapped(0, number)]) for clip, curve in switches.items()]
            self._plan_new_mode(plan)
        self._plan_revived(plan)
        return plan

    def _keyed_modes(self, target: Target) -> dict[Clip, Curve]:
        """The curve of the rotation mode, in each clip that keys it."""
        clips = self._animation.possible_clips(target.object)
        switches = {clip: self._animation.mode_channels(target, clip) for clip in clips}
        return {clip: switch.keyed[0] for clip, switch in switches.items() if switch.keyed}

    def _require_convertible(self, plan: Plan) -> None:
        if self._is_locked_and_still(plan.target):
            raise NothingToDo("It is not animated, and its library override is not editable.", *plan.notes)
        plan.target.require_editable()
        if self._mode == "BEST_EULER":
            plan.notes.append(Message("The best Euler order is {}.", plan.mode))

    def _plan_same_mode(self, plan: Plan) -> None:
        """The mode stays, but clips in other modes may have to be converted, and keys to become linear."""
        target = plan.target
        plan.rotations, plan.keeps_numbers = [], True
        straightened = self._to_straighten(target) if self._is_linear else []
        if not plan.revived and not straightened:
            raise NothingToDo(Message("It is in {} already.", label(plan.mode)), *plan.notes)
        self._require_convertible(plan)
        name = target.rotation_property
        plan.rewrites += [self._rewriter.rewrite(target, plan.mode, name, each, None) for each in straightened]

    def _rotations(self, target: Target, *, delta: bool = False) -> list[Rotation]:
        clips = self._animation.possible_clips(target.object)
        return [rotation for clip in clips if (rotation := self._animation.rotation(target, clip, delta=delta))]

    def _to_straighten(self, target: Target) -> list[Rotation]:
        """The rotations that get linear keys though the mode stays."""
        name, rotations = target.rotation_property, self._rotations(target)
        if rotations and (driven_channels(target, name) or self._animation.raw_reader(target, name)):
            raise Obstacle(
                "A driver sets or reads its rotation, so its keys cannot become linear. Use Bake Playback.",
                code="DRIVEN",
            )
        return rotations

    def _is_locked_and_still(self, target: Target) -> bool:
        """Overriding a character overrides its meshes too, but leaves them locked. They have no rotation to convert."""
        override = target.object.override_library
        if not override or not override.is_system_override:
            return False
        used = self._animation.index.clips(target.object)
        kinds = (False,) if target.bone else (False, True)
        return not any(self._animation.rotation(target, clip, delta=delta) for clip in used for delta in kinds)

    def _plan_new_mode(self, plan: Plan) -> None:
        target = plan.target
        rotations = plan.rotations = plan.rotations or self._rotations(target)
        deltas = [] if target.bone else self._rotations(target, delta=True)
        plan.keeps_numbers = not plan.edits and self._keeps_numbers(plan, deltas)
        plan_locks(plan)
        if plan.keeps_numbers and (not self._rekeys_all or not rotations):
            return
        self._plan_constraint_actions(plan, deltas)
        plan.folded_delta = self._plan_delta(plan, deltas)
        self._plan_property(plan, rotation_property(plan.mode), target.rotation_property, rotations, plan.folded_delta)

    def _plan_revived(self, plan: Plan) -> None:
        for rotation in plan.revived:
            fits = rotation.modes == (plan.mode,) and None not in rotation.channels.curves
            if fits and plan.folded_delta is None and not self._rekeys_all:
                continue  # the new mode plays its keys as they are
            name = rotation_property(plan.mode)
            plan.rewrites.append(self._rewriter.rewrite(plan.target, plan.mode, name, rotation, plan.folded_delta))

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
                    Message(
                        "Blender's Action constraint plays '{}' a half turn off in Quaternion. "
                        "Key the delta rotation in that action first.",
                        clip.name,
                    ),
                    code="CONSTRAINT",
                )
                continue
            rest = [keyed(rotation.channels.keyed_times[:1], np.array([value])) for value in rotmath.identity()]
            plan.edits.append(Edit(clip, "delta_rotation_quaternion", rest))
            plan.notes.append(
                Message("'{}' gets a delta rotation key, which its Action constraint needs in Quaternion.", clip.name),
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
            plan.refuse(
                "Its delta rotation is animated, and axis-angle has no delta. Choose another mode.",
                code="ANIMATED_DELTA",
            )
        delta = target.delta_rotation()
        if rotmath.angle_between(delta, rotmath.identity()) < 1e-7:
            return None
        plan.notes.append("Axis-angle has no delta rotation, so the delta is now part of the rotation.")
        return delta

    def _plan_property(
        self, plan: Plan, name: str, old_name: str | None, rotations: list[Rotation], turn: Floats | None
    ) -> None:
        target = plan.target
        old_form, form = rotation_form(target.mode), rotation_form(plan.mode)
        values = target.values(old_name) if old_name else np.array(old_form.identity)
        if not np.isfinite(values).all():
            raise Obstacle("Its rotation is not a finite number. Correct or clear it.", code="NOT_FINITE")
        pose = old_form.poses(values) if turn is None else rotmath.multiply(turn, old_form.poses(values))
        plan.still[name] = form.nearest(pose, reference_in(form, old_form, values))
        plan.rewrites += [self._rewriter.rewrite(target, plan.mode, name, rotation, turn) for rotation in rotations]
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
                plan.notes.append(Message("Idle {} curves in '{}' are replaced.", label(name), clip.name))
            elif rotation and not rotation.muted and any(map(is_muted, present.values())):
                plan.notes.append(Message("A muted {} curve in '{}' is replaced.", label(name), clip.name))
            elif not rotation and plays and not all(map(is_muted, present.values())):
                plan.edits.append(Edit(clip, name, [None] * 4, muted=True))
                plan.notes.append(
                    Message("Idle {} curves in '{}' are muted, or they would play.", label(name), clip.name)
                )
