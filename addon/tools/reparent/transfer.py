"""From an object's old space into its new one, and what that makes of its channels.

An object's basis is T(location + delta) Rdelta R S. The matrix M between the spaces takes the location along as a
point. Rdelta^-1 M Rdelta R has to split into a new rotation and a factor for each scale channel, or it is a shear.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.channels import Channels, distinct
from ...curves.forms import Form, VectorForm
from ...errors import Obstacle
from ...jobs.changes import Figures, despite
from ...jobs.job import Job
from ...jobs.precision import Precision
from ...messages import Message
from ...playback.mobility import space_can_move
from ...scene.clips import fcurves, nla
from ...scene.clips.clip import clip_of
from ...scene.objects.dependencies import dependencies
from ...scene.objects.hierarchy import key_times_of
from ...scene.objects.spaces import States, orientation, shear, state_of, transformed
from ...scene.objects.targets import Part, Target, delta_property
from ...scene.timeline import current_frame, scattered, scene_range
from .parenting import Parenting, Spaces

_GLANCE, _CLOSE_LOOK = 12, 300
"""Times to play. A few show that two parents move against each other, but only every frame that they do not."""
_MOST_FRAMES = 20_000
_ROUNDING = 2e-5
"""What float32 does to a product of some matrices, as a share of its size."""

Pose = dict[Part, Floats]
"""A location, a quaternion and a scale."""


@dataclass(frozen=True, eq=False)
class Transfer:
    """One object's change of parent. Times are the scene's."""

    job: Job
    target: Target
    spaces: Spaces
    old: Parenting
    old_inverse: Floats
    new: Parenting
    frames: tuple[float, float]

    def matrices(self, times: Floats) -> Floats:
        """M at these times."""
        if self.old == self.new:
            return np.broadcast_to(self.old_inverse, (len(times), 4, 4))
        old, new = self._spaces_at(times)
        return np.asarray(np.linalg.solve(new, old @ self.old_inverse))

    def shown(self) -> Floats:
        """M as it shows now, with the unkeyed changes of the parents and of whatever moves them."""
        if self.old == self.new:
            return self.old_inverse
        old, new = self.spaces.shown([self.old, self.new])
        return np.asarray(np.linalg.pinv(new) @ old @ self.old_inverse)

    @cached_property
    def keyed_times(self) -> Floats:
        """The times at which either parent, or whatever moves it, has keys."""
        return key_times_of(self.job.index, dependencies(self.spaces.empties[each] for each in (self.old, self.new)))

    @cached_property
    def spots(self) -> Floats:
        """Times that show what happens within the frames."""
        return _close_look(*self.frames, self.keyed_times)

    @cached_property
    def reach(self) -> float:
        """The most world units that a unit of the new location is."""
        new = self._spaces_at(_spots(*self.frames, self.keyed_times, _GLANCE))[1]
        return float(np.linalg.norm(new[:, :3, :3], axis=1).max())

    @cached_property
    def precision(self) -> Precision:
        """For the new channels. Under a small parent, such as an imported rig, those may stray further."""
        return replace(self.job.precision, distance=self.job.precision.distance / min(self.reach, 1))

    @cached_property
    def is_steady(self) -> bool:
        """Whether the old and the new parent stand still to each other, in the scene and at all their keys."""
        empties = [self.spaces.empties[each] for each in (self.old, self.new)]
        if self.old == self.new or not any(space_can_move(self.job.index, each) for each in empties):
            return True
        ends = distinct(np.array([*scene_range(), *self.frames, current_frame()], float), self.keyed_times)
        looks = _spots(ends[0], ends[-1], self.keyed_times, _GLANCE), _close_look(ends[0], ends[-1], self.keyed_times)
        return all(self._is_constant(self.matrices(times)) for times in looks)

    def channels(self, name: str, form: Form) -> Channels:
        """A property in the active action, as it is before the change."""
        found = self.job.index.fcurves(clip_of(self.target.object.animation_data), name)
        return fcurves.read_channels(found, form, self.target.values(name))

    def moved(self, part: Part, times: Floats, poses: Floats) -> Floats:
        """The new poses for old ones. Outside the frames, the parents stand to each other as at the nearer end."""
        matrices = self.matrices(times.clip(*self.frames))
        if part == "location":
            delta = self._played("delta_location", VectorForm(), times)
            return transformed(matrices[:, :3], poses + delta) - delta
        rotations = poses if part == "rotation" else self.rotations(times)
        turned, factors = split(self.axes(matrices, times, rotations))
        return turned if part == "rotation" else poses * factors

    def carried(self, matrix: Floats, pose: Pose) -> Pose:
        """The new pose for an old one that is not played but shown, as are the deltas, where M is this matrix."""
        target, delta = self.target, rotmath.matrix_from_quaternion(self.target.delta_rotation())
        turned, factors = split(delta.T @ matrix[:3, :3] @ delta @ rotmath.matrix_from_quaternion(pose["rotation"]))
        shift = target.values("delta_location")
        location = transformed(matrix[:3], pose["location"] + shift) - shift
        return {"location": location, "rotation": turned, "scale": pose["scale"] * factors}

    def rotations(self, times: Floats) -> Floats:
        """The old rotations."""
        return self.poses("rotation", times)

    def poses(self, part: Part, times: Floats) -> Floats:
        """What one part played before the change. Only Blender can tell what strips make of it."""
        if self.is_in_strips(part):
            return np.asarray(getattr(States(self.spaces.recorder.sample([self.target], times, state_of)[0]), part))
        return self._played(self.target.property_of(part), self.target.form(part), times)

    def is_in_strips(self, part: Part) -> bool:
        """Whether NLA strips animate a part."""
        index, name = self.job.index, self.target.property_of(part)
        uses = index.uses(self.target.object)
        return any(use.kind == "STRIP" and use.plays and index.fcurves(use.clip, name) for use in uses)

    def axes(self, matrices: Floats, times: Floats, rotations: Floats) -> Floats:
        """Rdelta^-1 M Rdelta R."""
        delta = np.eye(3)
        if name := delta_property(self.target.mode):
            delta = rotmath.matrix_from_quaternion(self._played(name, self.target.form("rotation"), times))
        within_delta = delta.swapaxes(-1, -2) @ matrices[:, :3, :3] @ delta
        return np.asarray(within_delta @ rotmath.matrix_from_quaternion(rotations))

    def require_solid(self) -> None:
        """Refuse parents under which no channels can be worked out."""
        if not self.is_steady:
            self._spaces_at(self.spots)
        self._spaces_at(np.array(self.frames))

    def shear_warning(self) -> Figures:
        """Refuse a result that no rotation and scale can express. With `force`, the nearest will do."""
        times = self.spots
        angles = shear(self.axes(self.matrices(times), times, self.rotations(times)))
        if angles.max() <= max(self.job.precision.angle / 2, _ROUNDING):
            return Figures()
        reason = Message(
            "Without its parent inverse it would be sheared by {:.3g}° at frame {:.0f}, which keys cannot express. "
            "Even out or apply the scale of the old and the new parent, or choose a bone that does not stretch.",
            np.degrees(angles.max()),
            times[angles.argmax()],
        )
        return despite(Obstacle(reason, code="SHEAR"), force=bool(self.job.force)) + Figures(error=float(angles.max()))

    def _played(self, name: str, form: Form, times: Floats) -> Floats:
        return self.channels(name, form).poses(nla.keying_time(self.target.object.animation_data).to_action(times))

    def _spaces_at(self, times: Floats) -> Floats:
        spaces = self.spaces.matrices([self.old, self.new], times)
        if not np.isfinite(spaces).all():
            raise Obstacle("A parent's transform is not finite. Correct or clear it.", code="NOT_FINITE")
        if (is_flat := np.linalg.cond(spaces[1, :, :3, :3]) > 1e6).any():
            reason = Message(
                "The new parent's scale is zero at frame {:.0f}. Use the frames in which it is not.", times[is_flat][0]
            )
            raise Obstacle(reason, code="ZERO_SCALE")
        return spaces

    def _is_constant(self, matrices: Floats) -> bool:
        change = np.ptp(matrices, axis=0)
        turns = change[:3, :3].max() > _ROUNDING * np.abs(matrices[:, :3, :3]).max()
        return not turns and bool(change[:3, 3].max() * self.reach < self.job.precision.distance / 4)


def split(axes: Floats) -> tuple[Floats, Floats]:
    """The rotations of (3, 3) matrices, and the scales along their own axes."""
    rotations = orientation(axes)
    return rotations, np.einsum("...ij,...ij->...j", rotmath.matrix_from_quaternion(rotations), axes)


def _close_look(first: float, last: float, keyed: Floats) -> Floats:
    """Many spots, and the whole frames, as a driver or a strip may move a parent for a moment only."""
    frames = np.arange(np.ceil(first), last, np.ceil((last - first) / _MOST_FRAMES))
    return distinct(_spots(first, last, keyed, _CLOSE_LOOK), frames)


def _spots(first: float, last: float, keyed: Floats, count: int) -> Floats:
    """At most about so many times in a range: its ends, some keys, and times in step with no period."""
    keyed = keyed[(keyed > first) & (keyed < last)]
    evenly = first + (last - first) * scattered(min(count, int(2 * (last - first)) + 2))
    return distinct(np.array([first, last]), keyed[:: len(keyed) // count + 1], np.sort(evenly))
