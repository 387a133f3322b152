"""The requests of a rebase: new curves for the object and its bones, in every clip."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import QuaternionForm, VectorForm
from ...curves.keys import Curve, Interpolation, KeyType, keyed
from ...errors import Obstacle
from ...jobs.keyable import require_one_mode, require_undriven
from ...jobs.precision import Precision
from ...jobs.requests import Edit, InClips, Rewrite
from ...rekey import exact
from ...rekey.refit import Manner, Refit, Refitted
from ...scene.clips import fcurves, nla
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.drivers import driven_channels
from ...scene.objects.targets import Part, Target
from ...scene.timeline import current_frame
from ..origin import orbit
from .clips import Clips
from .operation import Rebase, Setting, is_identity

_Move = Callable[[Floats], Floats]
"""New poses for old ones."""
_EXACT = 3e-6
"""Radians that are only rounding."""


@dataclass(frozen=True)
class Keys:
    """Describes one object and its bones."""

    rebase: Rebase
    clips: Clips
    precision: Precision
    reach: float
    """World units for each unit of the object's location."""
    bone_reach: float
    """The same for the new locations of its bones."""

    def requests(self, lengths: list[str]) -> dict[Target, InClips]:
        """The requests. `lengths` are the data paths of other properties that scale with the data."""
        target = self.rebase.target
        bones = map(Target, target.object.pose.bones if target.object.pose else ())
        requests = {bone: request for bone in bones if (request := self._of_bone(bone))}
        own = replace(self._of_object(target), edits=list(self._scaled(lengths)))
        return {target: replace(own, left_clips=self.clips.left()), **requests}

    def _of_object(self, target: Target) -> InClips:
        rebase, rewrites = self.rebase, list[Rewrite]()
        settings: list[Setting] = []
        require_one_mode(self.clips.animation.index, target)
        if rebase.offset.any() or not is_identity(rebase.location):
            require_undriven(target, "location")
            settings.append((target.owner, "location", rebase.location @ target.values("location") + rebase.offset))
            rewrites += self._locations(target)
        if rebase.turns:
            require_undriven(target, "rotation")
            settings.append((target.owner, target.rotation_property, self._present(target)))
            rewrites += self._rotations(target)
        if not is_identity(rebase.scale):
            require_undriven(target, "scale")
            settings.append((target.owner, "scale", rebase.scale @ target.values("scale")))
            rewrites += self._mapped(target, "scale", rebase.scale)
        # Motion that is kept is judged by its vertices afterward.
        expected = {} if rebase.keeps_motion else {"location": lambda _, locations: locations + rebase.offset}
        return InClips(rewrites, settings=settings, expected=expected, reach=self.reach, notes=rebase.notes)  # type: ignore[arg-type]

    def _of_bone(self, bone: Target) -> InClips | None:
        if is_identity(matrix := self.rebase.bone_location(bone.bone)):
            return None
        settings = [(bone.owner, "location", matrix @ bone.values("location"))]
        return InClips(self._mapped(bone, "location", matrix), settings=settings, expected={}, reach=self.bone_reach)

    def _scaled(self, paths: list[str]) -> Iterator[Edit]:
        for path in paths:
            self.clips.will_change(path)
            for clip in self.clips.all:
                found = self.clips.animation.index.fcurves(clip, path)
                if curves := [
                    fcurves.read(found[at]) if at in found else None for at in range(max(found, default=-1) + 1)
                ]:
                    yield Edit(clip, path, [curve and curve.mapped(self.rebase.factor, 0) for curve in curves])

    def _locations(self, target: Target) -> list[Rewrite]:
        rebase = self.rebase
        if rebase.anchor is None:
            return self._mapped(target, "location", rebase.location, rebase.offset)
        paths, manner = self._orbits(target, rebase.anchor), self._manner(target, "location")
        steady = [
            clip
            for clip, path in paths.items()
            if orbit.keeps_arm(path, rebase.offset, self._bounds(clip), manner.tolerance / 10)
        ]
        shifted = self._mapped(target, "location", rebase.location, rebase.offset)
        if len(steady) == len(paths):
            return shifted
        shifted = [each for each in shifted if each.clip in steady and _stands_alone(each.old, paths[each.clip])]
        done = {each.clip for each in shifted}
        return shifted + [self._following(target, clip, path) for clip, path in paths.items() if clip not in done]

    def _orbits(self, target: Target, anchor: Floats) -> dict[Clip, Channels]:
        """The path of the new origin in each clip that moves it."""
        names = orbit.shaping(target)
        if any(driven_channels(target, name) for name in names):
            raise Obstacle(
                "A driver turns or scales it, so keys cannot follow the new origin. "
                "Use Bake Playback first, or turn off Keep Motion.",
                code="DRIVEN",
                bake=True,
            )
        for name in ("location", *names):
            self.clips.will_change(name)
        paths = {clip: orbit.orbit(target, self.clips, clip, anchor) for clip in self.clips.all}
        return {clip: path for clip, path in paths.items() if path.keyed and clip not in self.clips.offsets}

    def _following(self, target: Target, clip: Clip, path: Channels) -> Rewrite:
        old = self.clips.channels(target, clip, "location", target.form("location"))
        return orbit.following(clip, old, path, self._manner(target, "location"), self._bounds(clip))

    def _mapped(self, target: Target, part: Part, matrix: Floats, offset: Floats | None = None) -> list[Rewrite]:
        """Locations or scales, multiplied and shifted."""
        rewrites = []
        for clip, old in self.clips.keying(target, part, target.form(part)).items():
            is_offset = clip in self.clips.offsets
            shift = np.zeros(3) if offset is None or is_offset else offset
            # A layer's scale is a factor, which only changes axes.
            linear = matrix / matrix.sum(axis=1, keepdims=True) if is_offset and part == "scale" else matrix
            if is_identity(linear) and not shift.any():
                continue
            every = self.clips.channels(target, clip, part, old.form, muted_too=True)
            curves = _each_alone(every, linear, shift) or exact.linear_image(old, linear, shift)
            piece = Refitted(curves) if curves else self._refit(target, part, clip, old, partial(_image, linear, shift))
            rewrites.append(Rewrite(clip, part, old, [piece]))
        return rewrites

    def _rotations(self, target: Target) -> Iterator[Rewrite]:
        name, form = target.rotation_property, target.form("rotation")
        sources = self.clips.keying(target, name, form)
        for clip, old in sources.items():
            is_offset = clip in self.clips.offsets
            if is_offset and not isinstance(form, QuaternionForm):
                continue  # angles that are added stay as they are
            move = self._turned_offsets if is_offset else self.rebase.turned
            if curves := self._turned_exactly(target, clip, old, move, alone=len(sources) == 1):
                yield Rewrite(clip, name, old, [Refitted(curves)])
            else:
                yield self._turned_by_fitting(target, clip, old, move)

    def _turned_exactly(
        self, target: Target, clip: Clip, old: Channels, move: _Move, *, alone: bool
    ) -> Sequence[Curve | None] | None:
        if self.precision.linear:
            return None
        if isinstance(old.form, QuaternionForm):
            return exact.linear_image(old, move(np.eye(4)).T, np.zeros(4))
        gain = self._present(target) - target.values(target.rotation_property)
        return _shifted(old, move, gain, self._bounds(clip), alone=alone)

    def _turned_by_fitting(self, target: Target, clip: Clip, old: Channels, move: _Move) -> Rewrite:
        name, data = target.rotation_property, target.object.animation_data
        if clip != clip_of(data):
            return Rewrite(clip, name, old, [self._refit(target, "rotation", clip, old, move)])
        now = nla.keying_time(data).to_action(np.array([current_frame()]))
        piece = self._refit(target, "rotation", clip, _with_knot(old, now), move)
        return Rewrite(clip, name, old, [piece], partial(_unwound, old, now, self._present(target)))

    def _present(self, target: Target) -> Floats:
        """The new rotation values. Where there is no rotation left an axis stays, for keys on the angle alone."""
        form, values = target.form("rotation"), target.values(target.rotation_property)
        turned, identity = self.rebase.turned(target.rotation()), np.array(form.identity)
        if rotmath.angle_between(turned, form.poses(identity)) > _EXACT:
            return form.nearest(turned, values)
        values[list(form.angles)] = 0
        return values if form.angles else identity

    def _turned_offsets(self, rotations: Floats) -> Floats:
        """A combined layer acts in the object's own axes, so it turns with those."""
        assert self.rebase.turns
        right = self.rebase.turns[1]
        return rotmath.multiply(rotmath.multiply(rotmath.conjugate(right), rotations), right)

    def _refit(self, target: Target, part: Part, clip: Clip, old: Channels, move: _Move) -> Refit:
        start = old.form.nearest(move(old.poses(old.keyed_times[:1]))[0], np.array(old.form.identity))
        moved = replace(old, change=lambda _, poses: move(poses))
        return Refit(moved, self._manner(target, part), start, self._bounds(clip))

    def _manner(self, target: Target, part: Part) -> Manner:
        precision = self.precision
        # An error in the scale moves the furthest point as much as one of that many radians does.
        distance = precision.in_channels("location", self.bone_reach if target.bone else self.reach)
        return Manner(target.form(part), distance if part == "location" else precision.angle, linear=precision.linear)

    def _bounds(self, clip: Clip) -> tuple[float, float]:
        return self.clips.animation.bounds(self.rebase.target.object, clip)


def _stands_alone(location: Channels, path: Channels) -> bool:
    """Once any clip sets the location, each that turns or scales has to set all of it, or it would play another's."""
    return all(location.curves) or not any(path.curves[3:])


def _image(matrix: Floats, offset: Floats, vectors: Floats) -> Floats:
    return np.asarray(vectors @ matrix.T + offset)


def _each_alone(old: Channels, matrix: Floats, offset: Floats) -> list[Curve | None] | None:
    """The old curves with new values, where each new channel follows a single old one."""
    sources = np.abs(matrix).argmax(axis=1)
    gains = matrix[np.arange(3), sources]
    if (np.abs(matrix).sum(axis=1) > (1 + 1e-6) * np.abs(gains)).any():
        return None
    curves = [old.curves[source] for source in sources]
    if any(own and not new for own, new in zip(old.curves, curves, strict=True)):
        curves = [old.curves[source] or exact.flat(old, old.keyed[0], old.rest[source]) for source in sources]
    maps = list(zip(curves, gains, offset, strict=True))
    if not all(exact.can_map(curve, gain, shift) for curve, gain, shift in maps if curve):
        return None
    return [curve and curve.mapped(gain, shift) for curve, gain, shift in maps]


def _shifted(
    old: Channels, move: _Move, gain: Floats, bounds: tuple[float, float], *, alone: bool
) -> list[Curve | None] | None:
    """The old angles with a constant added, where that plays right, as for a spin about one axis.

    `gain` is what the present values get, and is tried first.
    """
    form, keys = old.form, old.keyed_times
    times = np.concatenate([keys, keys[:-1] + 0.37 * np.diff(keys), np.linspace(*bounds, 97)])
    values, is_angle = old.values(times), np.isin(np.arange(len(gain)), form.angles)
    wanted = move(form.poses(values))
    for number, shift in enumerate([gain * is_angle, form.nearest(wanted[0], np.array(form.identity)) - values[0]]):
        if rotmath.angle_between(form.poses(values + shift), wanted).max() > _EXACT:
            continue
        curves = list(old.curves)
        if number or not alone:  # the channels without keys would play other values
            curves = [
                curve or exact.flat(old, old.keyed[0], rest) for curve, rest in zip(curves, old.rest, strict=True)
            ]
        if all(exact.can_map(curve, 1, each) for curve, each in zip(curves, shift, strict=True) if curve):
            return [curve and curve.mapped(1, each) for curve, each in zip(curves, shift, strict=True)]
    return None


def _with_knot(old: Channels, now: Floats) -> Channels:
    """The same motion, with a key wanted at the present frame, so that the rotation there is cleared exactly."""
    times = old.keyed_times
    if not times[0] < now[0] < times[-1] or np.abs(times - now).min() < 0.1:
        return old
    marker = keyed(now, np.zeros(1), Interpolation.CONSTANT).with_key(0, key_type=KeyType.GENERATED)
    return replace(old, curves=(*old.curves, marker))


def _unwound(old: Channels, now: Floats, present: Floats, pieces: list[Refitted]) -> Refitted:
    """The new curves, spelled so that the present frame shows these values, with no whole turns added."""
    (new,) = pieces
    played = Channels(VectorForm(), tuple(new.curves), old.rest).values(now)[0]
    gains, shifts = old.form.respelling(played, present)
    return replace(new, curves=[curve.mapped(*each) for curve, *each in zip(new.keyed, gains, shifts, strict=True)])
