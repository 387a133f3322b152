"""The check that whatever depends on some objects stays as it is: bones, vertices, instances and driven values.

It compares what Blender evaluates, so it covers modifiers, constraints, drivers and NLA blending without a list.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial

import bpy
import numpy as np
from bpy.types import ID, Depsgraph, DriverTarget, FCurve, Object

from ..curves.arrays import Bools, Floats, lengths
from ..errors import Obstacle, ToBake
from ..messages import Message, joined
from ..playback.player import Playback
from ..scene.busy import exists
from ..scene.clips.unkeyed import Property, Shown, keyed_properties
from ..scene.objects.dependencies import moved_through
from ..scene.objects.dependents import Dependents, Users
from ..scene.objects.drivers import live_drivers, runs_scripts
from ..scene.objects.geometry import POINTS_PER_BONE, Shape, plain_to_see, shapes_of, stop_simulations
from ..scene.objects.spaces import live_constraints, update
from ..scene.objects.targets import Target, with_bones
from ..scene.timeline import current_frame, current_scene
from ..scene.writing.transaction import Transaction
from ..steps import Steps
from .changes import Figures, despite
from .job import Job
from .trial import Check
from .views import View

_AT_ONCE = 10
_CUSTOM_PROPERTY = re.compile(r'(^|\])\["[^"]*"\]$')
_FLOAT32 = 2e-6
"""The rounding in an evaluated vertex, as a share of its distance from the world's origin."""
_SAME_WEIGHT = 0.02
"""Of a shape key, whose vertices are compared as well."""


@dataclass(frozen=True)
class Look:
    """What showed at one time."""

    frame: float
    view: View
    shapes: Mapping[Object, Shape]
    origins: Mapping[Object, Floats]
    driven: Mapping[Property, Floats]


@dataclass(frozen=True)
class Stray:
    """The furthest that the points of one object have moved."""

    object: Object
    look: Look
    distance: float
    """Infinite if it has other geometry."""
    points: Bools
    """Which are too far off."""


class LooksTheSame(Check[list[Look]]):
    """The targets' objects, and all that depends on them, play as before. With `force`, what does not gets a note."""

    def __init__(
        self,
        job: Job,
        targets: Sequence[Target],
        views: Sequence[View],
        allowed: float | None = None,
        users: Users | None = None,
    ) -> None:
        super().__init__(targets)
        users = users or Users()
        self.families = {obj: users.dependents(obj) for obj in dict.fromkeys(target.object for target in targets)}
        self.allowed = dict.fromkeys(self.families, allowed or job.precision.distance)
        """For each object, how far a point that depends on it may move."""
        self.rebased: Mapping[Object, Floats] = {}
        """The matrices that the data of some objects has been given."""
        self._views, self._force = views, bool(job.force)
        members = dict.fromkeys(obj for family in self.families.values() for obj in family.objects)
        # A script may read an object without saying so.
        others = current_scene().objects if runs_scripts() else ()
        self._strangers = [obj for obj in others if obj not in members and not obj.rigid_body]
        self._watched = list(members)
        self._used = {
            obj for obj in members if any(isinstance(each, Object | bpy.types.NodeTree) for each in users.of(obj))
        }
        self._driven = {obj: list(_driven(family)) for obj, family in self.families.items()}
        self._blind = {obj: self._fault(job, obj) for obj in self.families}
        self._judged: dict[Object, Figures | Obstacle] = {}

    def play(self) -> Steps[list[Look]]:
        """The first look is at the scene as the artist has set it up. For the others all is made plain to see."""
        looks: list[Look] = []
        total = 1 + sum(len(view.times) for view in self._views)
        self._judged = {}
        with self._meanwhile() as meanwhile:
            stop_simulations(self._watched, meanwhile)
            self._look_at(self._views[0], self._views[0].times[:1], looks)
            plain_to_see(self._watched, self._used, meanwhile)
            for view in self._views:
                for start in range(0, len(view.times), _AT_ONCE):
                    self._look_at(view, view.times[start : start + _AT_ONCE], looks)
                    yield len(looks) / total
        return looks

    def judge(self, target: Target, expected: list[Look], played: list[Look]) -> Figures:
        """The furthest that any point has moved. Bones share the outcome of their armature."""
        if (obj := target.object) not in self._judged:
            self._judged[obj] = self._outcome(obj, list(zip(expected, played, strict=True)))
        if isinstance(outcome := self._judged[obj], Obstacle):
            raise outcome
        return outcome

    def cause(self, subject: Object, stray: Stray) -> tuple[str, ToBake]:
        """The likeliest reason why something moves with the way out, and what Bake Playback would have to bake."""
        obj, bones = stray.object, with_bones([stray.object])[1:]
        points = np.flatnonzero(stray.points[: POINTS_PER_BONE * len(bones)])
        if held := [
            bone for bone in dict.fromkeys(bones[at // POINTS_PER_BONE] for at in points) if live_constraints(bone)
        ]:
            reason = Message(
                "The constraints of its bone '{}' ({}) would act otherwise. Bake them with Bake Playback.",
                held[0].owner.name,
                listed(live_constraints(held[0])),
            )
            return reason, tuple(held)
        if names := listed(live_constraints(Target(obj))):
            return Message("Its constraints ({}) would act otherwise. Bake or remove them first.", names), (
                Target(obj),
            )
        if live_drivers(obj) or live_drivers(getattr(obj.data, "shape_keys", None)):
            driven = (each for driver in live_drivers(obj) for each in moved_through(obj, driver.data_path))
            return "Its drivers would give other values. Bake or mute them first.", tuple(driven)
        if obj in self._strangers:
            return "A script seems to move it. Turn that off first.", False
        return "", False

    def may_change(self, subject: Object, source: DriverTarget) -> bool:
        """Whether a driver's input may read another value afterward."""
        return source.id == subject and not _CUSTOM_PROPERTY.search(source.data_path)

    def _fault(self, job: Job, subject: Object) -> Obstacle | None:
        """A dead driver or missing data shows the same before and after, and so hides what would really happen."""

        def has_a_say(fcurve: FCurve) -> bool:
            variables = fcurve.driver.variables if fcurve.driver else ()
            sources = (source for variable in variables for source in variable.targets)
            is_switch = fcurve.data_path.startswith(("constraints[", "modifiers["))
            return is_switch or any(self.may_change(subject, source) for source in sources)

        drivers = (fcurve for block in self.families[subject].blocks for fcurve in live_drivers(block))
        try:
            job.require_real_channels(Target(subject))
            job.faults.require_running(filter(has_a_say, drivers))
        except Obstacle as obstacle:
            return obstacle
        return None

    def _outcome(self, obj: Object, pairs: list[tuple[Look, Look]]) -> Figures | Obstacle:
        strays = [_stray(each, pairs, self.allowed[obj]) for each in (*self.families[obj].objects, *self._strangers)]
        figures = Figures(location_error=max((each.distance for each in strays if each.distance < np.inf), default=0))
        objections = (self._moves(obj, each) for each in strays if each.points.any())
        objection = self._blind[obj] or next(objections, None) or next(self._other_values(obj, pairs), None)
        try:
            return figures + despite(objection, force=self._force) if objection else figures
        except Obstacle as obstacle:
            return obstacle

    def _moves(self, subject: Object, stray: Stray) -> Obstacle:
        name, distance, frame = stray.object.name, stray.distance, stray.look.frame
        if not np.isfinite(distance):
            what = Message("'{}' would have other geometry at frame {:.0f}.", name, frame)
        elif clip := stray.look.view.clips.get(subject):
            what = Message("'{}' would move by {:.3g} units at frame {:.0f} of '{}'.", name, distance, frame, clip)
        else:
            what = Message("'{}' would move by {:.3g} units at frame {:.0f}.", name, distance, frame)
        cause, bake = self.cause(subject, stray)
        return Obstacle(joined(" ", filter(None, [what, cause])), code="MOVES_OTHERS", bake=bake)

    def _other_values(self, obj: Object, pairs: list[tuple[Look, Look]]) -> Iterator[Obstacle]:
        for block, path in self._driven[obj]:
            leeway = _SAME_WEIGHT if isinstance(block, bpy.types.Key) else 0
            for old, new in pairs:
                if _differ(old.driven[block, path], new.driven[block, path], leeway):
                    reason = Message(
                        "The driver on '{}' ({}) would give another value at frame {:.0f}. Bake or mute it first.",
                        block.name,
                        path,
                        old.frame,
                    )
                    yield Obstacle(reason, code="DRIVER_READS", bake=moved_through(block, path))
        for each in self.families[obj].objects:
            for old, new in pairs:
                if _differ(old.shapes[each].attributes, new.shapes[each].attributes, self.allowed[obj]):
                    reason = Message(
                        "The modifiers of '{}' would give other UVs or attributes at frame {:.0f}. Apply them first.",
                        each.name,
                        old.frame,
                    )
                    yield Obstacle(reason, code="MOVES_OTHERS")

    @contextmanager
    def _meanwhile(self) -> Iterator[Transaction]:
        meanwhile = Transaction()
        try:
            yield meanwhile
        finally:
            meanwhile.roll_back()
            update(with_bones(filter(exists, self._watched)))

    def _look_at(self, view: View, times: Floats, looks: list[Look]) -> None:
        with view.staged(), Playback(self._watched) as playback:
            unkeyed = Shown(keyed_properties(self._watched)) if view.is_unkeyed else None
            playback.play(list(map(Target, self._watched)), times, partial(self._look, looks, view, unkeyed))

    def _look(self, looks: list[Look], view: View, unkeyed: Shown | None, graph: Depsgraph, _: slice) -> None:
        if unkeyed:
            unkeyed.put_back()
            graph.update()
        shapes = shapes_of(self._watched, graph, self.rebased, len(looks))
        shapes |= {obj: _axes(obj) for obj in self._strangers}
        origins = {obj: np.array(obj.evaluated_get(graph).matrix_world.translation) for obj in self.families}
        driven = {each: _value(*each) for paths in self._driven.values() for each in paths}
        looks.append(Look(current_frame(), view, shapes, origins, driven))


def listed(items: Sequence[bpy.types.Constraint | bpy.types.Modifier]) -> str:
    """Their names, for a message."""
    return ", ".join(f"'{item.name}'" for item in items)


def _stray(obj: Object, pairs: list[tuple[Look, Look]], allowed: float) -> Stray:
    """The worst look among those that are too far off, or else among all."""
    strays = []
    for old, new in pairs:
        was, now = old.shapes[obj].points, new.shapes[obj].points
        apart = lengths(np.nan_to_num(was) - np.nan_to_num(now)) if was.shape == now.shape else np.array([np.inf])
        rounding = _FLOAT32 * np.abs(np.nan_to_num(was)).max(initial=0)
        strays.append(Stray(obj, old, float(apart.max(initial=0)), apart > allowed + rounding))
    return max(strays, key=lambda each: (bool(each.points.any()), each.distance))


def _axes(obj: Object) -> Shape:
    matrix = np.array(obj.matrix_world, float)[:3].T if exists(obj) else np.zeros((4, 3))
    return Shape(matrix, np.empty(0))


def _differ(old: Floats, new: Floats, more: float) -> bool:
    return old.shape != new.shape or not np.allclose(old, new, rtol=1e-3, atol=2e-3 + more, equal_nan=True)


def _driven(family: Dependents) -> Iterator[Property]:
    """The driven properties that may show in no point, such as a light's power."""
    data = family.objects[0].data
    own_data = (data, getattr(data, "shape_keys", None))  # for which a copy may stand in, and which shows in the points
    for block in (each for each in family.blocks if each not in own_data):
        for path in dict.fromkeys(fcurve.data_path for fcurve in live_drivers(block)):
            is_own = block == family.objects[0]
            if not (isinstance(block, Object) and _shows_in_points(path, is_own=is_own)) and _value(block, path).size:
                yield block, path


def _shows_in_points(path: str, *, is_own: bool) -> bool:
    """A custom property may feed a shader, so it counts. An object's own modifiers may be meant to change."""
    if path.startswith("modifiers["):
        return is_own
    return path.startswith(("pose.bones[", "constraints[", "location", "rotation_", "scale", "delta_"))


def _value(block: ID, path: str) -> Floats:
    """Empty for what is no number."""
    try:
        return np.array(block.path_resolve(path), float).ravel()
    except (ValueError, TypeError):
        return np.empty(0)
