"""A hierarchy of transforms played in NumPy, to see how far new keys move its points in the world."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, Ints, lengths
from ..curves.channels import Channels
from .refit import Refit

NewMotions = Mapping[Refit, Channels]
"""What the refits play. Any that is missing plays its source."""
_Space = tuple[Floats, Floats]
"""Axes (time, 3, 3) and origins (time, 3)."""
_WORLD = np.eye(3)[None], np.zeros((1, 3))


@dataclass(frozen=True, eq=False)
class Link:
    """An object or a bone."""

    parent: "Link | None"
    offset: Floats
    """(4, 4): from the space that its parts act in to its parent's."""
    parts: Sequence[Channels | Refit]
    """Locations, then rotations, then scales."""
    points: Floats
    """(point, 3): what must not stray, in its own space."""
    armature: "Link | None" = None
    hinge: Floats | None = None
    """For a bone that does not inherit rotation: its axes in the armature."""
    inherits_scale: bool = True

    @property
    def lineage(self) -> Iterator["Link"]:
        """Itself, its parent, and so on."""
        link: Link | None = self
        while link:
            yield link
            link = link.parent

    @property
    def refits(self) -> list[Refit]:
        """The parts that get new keys."""
        return [part for part in self.parts if isinstance(part, Refit)]


@dataclass(frozen=True, eq=False)
class Chain:
    """Links that play together, each after its parent."""

    links: Sequence[Link]

    @cached_property
    def refits(self) -> list[Refit]:
        """All that gets new keys."""
        return list(dict.fromkeys(refit for link in self.links for refit in link.refits))

    def strays(self, times: Floats, new: NewMotions) -> Floats:
        """(link, time): the furthest that any point of a link is from where it should be."""
        old, now = _old_play(self.links, times), _Play(times)
        strays = np.zeros((len(self.links), len(times)))
        for row, link in zip(strays, self.links, strict=True):
            now.add(link, new, like=old)
            row[:] = lengths(now.points(link) - old.points(link)).max(axis=1)
        return strays

    def shares(self, times: Floats, links: Ints, new: NewMotions) -> Floats:
        """(refit, time): how much of the stray of a link at each time comes from each refit."""
        carriers = {carrier for number in np.unique(links) for carrier in self.links[number].lineage}
        played = [link for link in self.links if link in carriers]
        old, now = _old_play(played, times), _Play(times)
        shares, place = np.zeros((len(self.refits), len(times))), {refit: at for at, refit in enumerate(self.refits)}
        for link in played:
            now.add(link, new, like=old)
        for number in np.unique(links):
            link, at = self.links[number], np.flatnonzero(links == number)
            points = old.points(link).take(at, axis=0, mode="clip")
            strays = now.points(link).take(at, axis=0, mode="clip") - points
            worst = lengths(strays).argmax(axis=1)
            stray, point = strays[np.arange(len(at)), worst], points[np.arange(len(at)), worst]
            for refit in (
                refit
                for carrier in link.lineage
                for refit in carrier.refits
                if refit in new and not new[refit].is_still
            ):
                before, after = (_rows_of(space, at) for space in old.around[refit])
                axes, origin = _applied(before, new[refit], new[refit].poses(times[at]))
                local = np.linalg.pinv(after[0]) @ (point - after[1])[..., None]
                moved = (axes @ local)[..., 0] + origin - point
                shares[place[refit], at] = np.sum(moved * stray, axis=1) / np.maximum(lengths(stray), 1e-30)
        return shares

    def levers(self, times: Floats) -> dict[Refit, float]:
        """The furthest that one unit of each refit's error can move a point."""
        old = _old_play(self.links, times)
        levers = dict.fromkeys(self.refits, 0.0)
        for link in self.links:
            points = old.points(link)
            for refit in (refit for carrier in link.lineage for refit in carrier.refits):
                (axes, origin), source = old.around[refit][0], refit.source
                if _is_location(source):
                    lever = np.linalg.norm(axes, axis=1).max()
                else:
                    scale = 1 if source.form.is_rotation else np.abs(old.poses[refit]).min(axis=1).clip(1e-3)
                    lever = (lengths(points - origin[:, None]).max(axis=1) / scale).max()
                levers[refit] = max(levers[refit], float(lever))
        return levers


class _Play:
    """Links in the world at some times. What stands still has a single row."""

    def __init__(self, times: Floats) -> None:
        self._times = times
        self._spaces: dict[Link | None, _Space] = {None: _WORLD}
        self.poses: dict[Channels | Refit, Floats] = {}
        self.around: dict[Refit, tuple[_Space, _Space]] = {}
        """The spaces before and after each refit's part."""

    def add(self, link: Link, new: NewMotions, like: "_Play | None" = None) -> None:
        """Play a link whose parent has been played. Parts that are not `new` play as in another play."""
        axes, origin = self._spaces[link.parent]
        axes, origin = _times(axes, link.offset[:3, :3]), origin + _times(axes, link.offset[:3, 3:])[..., 0]
        if link.hinge is not None:
            axes = _times(self._spaces[link.armature][0], link.hinge)
        elif not link.inherits_scale:
            size = np.linalg.norm(self._spaces[link.armature][0], axis=1).max(axis=1)[:, None, None]
            axes = axes * size / np.linalg.norm(axes, axis=1, keepdims=True).clip(1e-30)
        space: _Space = axes, origin
        for part in link.parts:
            channels = new.get(part, part.source) if isinstance(part, Refit) else part
            if like and part not in new:
                self.poses[part] = like.poses[part]
            else:
                self.poses[part] = channels.poses(self._times[:1] if channels.is_still else self._times)
            before, space = space, _applied(space, channels, self.poses[part])
            if isinstance(part, Refit):
                self.around[part] = before, space
        self._spaces[link] = space

    def points(self, link: Link) -> Floats:
        """(time, point, 3)."""
        axes, origin = self._spaces[link]
        return np.asarray(_times(axes, link.points.T).transpose(0, 2, 1) + origin[:, None])


def _old_play(links: Sequence[Link], times: Floats) -> _Play:
    play = _Play(times)
    for link in links:
        play.add(link, {})
    return play


def _is_location(channels: Channels) -> bool:
    return not channels.form.is_rotation and not any(channels.form.identity)


def _applied(space: _Space, channels: Channels, poses: Floats) -> _Space:
    axes, origin = space
    if channels.form.is_rotation:
        return axes @ rotmath.matrix_from_quaternion(poses), origin
    if _is_location(channels):
        return axes, origin + np.einsum("...ij,...j->...i", axes, poses)
    return axes * poses[:, None], origin


def _times(axes: Floats, matrix: Floats) -> Floats:
    """`axes @ matrix`, as one product instead of many small ones."""
    return np.asarray((axes.reshape(-1, 3) @ matrix).reshape(len(axes), 3, -1))


def _rows_of(space: _Space, at: Ints) -> _Space:
    axes, origin = (array.take(at, axis=0, mode="clip") for array in space)
    return axes, origin
