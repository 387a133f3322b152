"""Apply a move to all existing animation: every pose of every clip, and the values that no curve sets."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from bpy.types import Object

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...errors import Obstacle
from ...jobs.animation import Animation
from ...jobs.keyable import require_one_mode, require_undriven
from ...jobs.locks import require_unlocked
from ...jobs.requests import InClips, Rewrite
from ...messages import Message
from ...rekey import exact
from ...rekey.following import refit_following
from ...rekey.refit import Manner, Refit, Refitted
from ...scene.clips import fcurves, nla
from ...scene.clips.clip import Clip, clip_of
from ...scene.objects.targets import Part, Target
from ...scene.timeline import current_frame, scene_range, spread
from .exact_keys import ODD_EULERS, moved_keys
from .loop import require_within_limits
from .path import Path


@dataclass(frozen=True)
class WholeAnimation:
    """The requests for a move of every pose."""

    path: Path
    animation: Animation
    unassigned: bool

    def __call__(self, target: Target) -> InClips:
        """One target's request."""
        path, number = self.path, self.path.numbers[target]
        target.require_editable()
        require_one_mode(self.animation.index, target)
        spots = spread(*scene_range(), 30)
        parts = path.parts_of(target, spots, np.ones(len(spots)))
        self._require_unsheared(target, spots)
        rewrites, values = [], {}
        for part in parts:
            require_undriven(target, part)
            name, form = target.property_of(part), target.form(part)
            present = target.values(name)
            moved = self._moved(target, part, np.array([current_frame()]), form.poses(present)[None])[0]
            values[name] = form.nearest(moved, present)
            require_unlocked(target, part, values[name], present, path.precision.tolerance(part))
            rewrites += self._rewrites(target, part)
        return InClips(
            rewrites,
            values=values,
            expected={part: partial(self._moved, target, part) for part in parts},
            unconstrained=path.group.unconstrained_parts,
            notes=path.hinge_notes(number, spots),
            reach=float(path.reaches[number]),
            left_clips=self._left_clips(target, parts),
        )

    def _moved(self, target: Target, part: Part, times: Floats | None, poses: Floats) -> Floats:
        track = np.full(len(poses), self.path.numbers[target])
        return self.path.moved(part, track, times, np.ones(len(poses)), poses)

    def _require_unsheared(self, target: Target, spots: Floats) -> None:
        path, turns = self.path, self.path.group.move.turns
        track = np.full(len(spots), path.numbers[target])
        rotations = np.resize(rotmath.quaternion_from_euler(ODD_EULERS, "XYZ"), (len(spots), 4)) if turns else None
        factors, shear = path.stretch(track, path.axes(track, spots, np.ones(len(spots)), rotations))
        path.require_unsheared(shear)
        if not turns and not path.group.about_own_axes and np.ptp(factors) > 1e-5 * np.abs(factors).max():
            raise Obstacle(
                "Uneven scaling would shear it as it turns. Scale evenly, or in Local space about its origin.",
                code="SHEAR",
            )

    def _rewrites(self, target: Target, part: Part) -> list[Rewrite]:
        name, sources = target.property_of(part), self._sources(target, part, self._clips(target.object))
        if part == "scale" or not self.path.follows_time[self.path.numbers[target]]:
            return [Rewrite(clip, name, old, [self._steady(target, part, clip, old)]) for clip, old in sources.items()]
        active, present = clip_of(target.object.animation_data), target.values(name)
        if sources.keys() - {active}:  # other clips have no one time at which they meet the parent
            raise Obstacle(
                "It has NLA strips or other clips, and its parent or the pivot moves. "
                "Use a fixed pivot and Follow Parent.",
                code="MOVING_SPACE",
            )
        form, times = target.form(part), spread(*scene_range())
        if not sources:
            moved = self._moved(target, part, times, np.tile(form.poses(present), (len(times), 1)))
            if form.distance(moved, moved[0]).max() < self.path.precision.tolerance(part) / 10:
                return []
        old = next(iter(sources.values()), Channels(form, (None,) * len(present), present))
        job = self._timed(target, part, old)
        first, last = map(nla.keying_time(target.object.animation_data).to_scene, job.bounds)
        note = Message("Its parent or the pivot moves, so it is fitted from frame {:g} to {:g}.", first, last)
        return [Rewrite(active, name, old, [job], lambda pieces: replace(pieces[0], notes=(note,)))]

    def _manner(self, target: Target, part: Part) -> Manner:
        precision, reach = self.path.precision, float(self.path.reaches[self.path.numbers[target]])
        return Manner(target.form(part), precision.in_channels(part, reach), linear=precision.linear)

    def _steady(self, target: Target, part: Part, clip: Clip, old: Channels) -> Refit | Refitted:
        move = partial(self._moved, target, part, None)
        moved, manner = replace(old, change=lambda _, poses: move(poses)), self._manner(target, part)
        curves = None if manner.linear else moved_keys(old, move)
        if curves and (error := exact.error_of(curves, old.form, moved)) <= manner.tolerance:
            return Refitted(curves, error)
        first = old.keyed_times[:1]
        start = old.form.nearest(move(old.poses(first))[0], old.values(first)[0])
        return Refit(moved, manner, start, self.animation.bounds(target.object, clip))

    def _timed(self, target: Target, part: Part, old: Channels) -> Refit:
        """The active action, over its own keys, those of what carries it, and the scene's frames."""
        clock = nla.keying_time(target.object.animation_data)
        upstream = clock.to_action(self.path.upstream_times(target))
        ends = np.concatenate([clock.to_action(np.array(scene_range(), float)), upstream, old.keyed_times])
        first, last = ends.min(), ends.max()
        require_within_limits(first, last)

        def change(times: Floats, poses: Floats) -> Floats:
            return self._moved(target, part, clock.to_scene(times), poses)

        return refit_following(old, change, self._manner(target, part), (first, last), upstream)

    def _sources(self, target: Target, part: Part, clips: list[Clip]) -> dict[Clip, Channels]:
        """The animation of one part in each of these clips that has some."""
        name, form, sources = target.property_of(part), target.form(part), {}
        for clip in clips:
            rest = self.animation.rest(target, clip, name, np.array(form.identity))
            found = self.animation.index.fcurves(clip, target.path(name))
            if (channels := fcurves.read_channels(found, form, rest)).keyed:
                sources[clip] = channels
        return sources

    def _clips(self, obj: Object) -> list[Clip]:
        """Clips that add to a layer below hold offsets instead of poses, which ride on the moved poses."""
        layers = self.animation.layers(obj)
        bottom = next((use for use in layers if use.kind == "STRIP"), None)
        offsets = [use for use in layers if use is not bottom and nla.blend_type(use.holder) != "REPLACE"]
        uses = [use for use in self.animation.index.uses(obj) if use.kind != "CONSTRAINT" and use not in offsets]
        spare = self.animation.unassigned(obj).own if self.unassigned else []
        return list(dict.fromkeys([*(use.clip for use in uses), *spare]))

    def _left_clips(self, target: Target, parts: tuple[Part, ...]) -> tuple[str, ...]:
        """The unassigned clips that are not moved. One that a twin has as good a claim to skips the target."""
        spare, index = self.animation.unassigned(target.object), self.animation.index
        paths = [target.path(target.property_of(part)) for part in parts]
        clips = spare.unclear if self.unassigned else spare.own + spare.unclear
        left = [clip for clip in clips if any(index.fcurves(clip, path) for path in paths)]
        if self.unassigned:
            self.animation.require_undisputed(left)
        return tuple(clip.name for clip in left)
