"""A hierarchy of transforms played in NumPy, to see how far new keys move its points in the world."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, Ints, lengths
from ..curves.channels import Channels, motion_of
from .refit import Refit

NewMotions = Mapping[Refit, Channels]
"""What the refits play. Any that is missing plays its source."""
_Parts = dict[Channels | Refit, Channels]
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

    @cached_property
    def refits(self) -> list[Refit]:
        """The parts that get new keys."""
        return [part for part in self.parts if isinstance(part, Refit)]

    @cached_property
    def carrying(self) -> list[Refit]:
        """The refits that move it: its own, and those of its lineage."""
        return [refit for link in self.lineage for refit in link.refits]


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
        moved = [link for link in self.links if any(refit in new for refit in link.carrying)]
        old = _Play(self._with_carriers(moved), times)
        now, strays = old.with_new(moved, new), np.zeros((len(self.links), len(times)))
        for link in moved:
            strays[self._numbers[link]] = lengths(now.points(link) - old.points(link)).max(axis=1)
        return strays

    def shares(self, times: Floats, links: Ints, new: NewMotions) -> Floats:
        """(refit, time): how much of the stray of a link at each time comes from each refit."""
        numbers = sorted(set(links.tolist()))
        played = self._with_carriers([self.links[number] for number in numbers])
        old = _Play(played, times)
        now = old.with_new(played, new)
        shares, place = np.zeros((len(self.refits), len(times))), {refit: at for at, refit in enumerate(self.refits)}
        for number in numbers:
            link, at = self.links[number], np.flatnonzero(links == number)
            point, stray = _worst_point(_rows(old.points(link), at), _rows(now.points(link), at))
            direction = stray / np.maximum(lengths(stray), 1e-30)[:, None]
            for refit in link.carrying:
                if refit in new and not new[refit].is_still:
                    moved = old.moved(point, at, refit, now.factors[refit]) - point
                    shares[place[refit], at] = np.sum(moved * direction, axis=1)
        return shares

    def levers(self, times: Floats) -> dict[Refit, float]:
        """The furthest that one unit of each refit's error can move a point."""
        old, carried = _Play(self.links, times), defaultdict(list)
        for link in self.links:
            points = old.points(link)
            points = points if len(points) == len(times) else points.repeat(len(times), axis=0)
            for refit in link.carrying:
                carried[refit].append(points)
        return {refit: old.lever(refit, np.concatenate(points, axis=1)) for refit, points in carried.items()}

    @cached_property
    def _numbers(self) -> dict[Link, int]:
        return {link: number for number, link in enumerate(self.links)}

    def _with_carriers(self, links: Iterable[Link]) -> list[Link]:
        needed = {carrier for link in links for carrier in link.lineage}
        return [link for link in self.links if link in needed]


class _Play:
    """Links in the world at some times. What stands still has a single row."""

    def __init__(self, links: Sequence[Link], times: Floats) -> None:
        self._times = times
        self._spaces: dict[Link | None, _Space] = {None: _WORLD}
        self._around: dict[Refit, tuple[_Space, _Space]] = {}
        """The spaces before and after each refit's part."""
        self.factors = _factors({part: _source(part) for link in links for part in link.parts}, times)
        """What each part does: a matrix for a rotation, and otherwise a vector."""
        for link in links:
            self._add(link)

    def with_new(self, links: Sequence[Link], new: NewMotions) -> "_Play":
        """The same play, with new motions in these links."""
        play = _Play((), self._times)
        changed: _Parts = {refit: new[refit] for link in links for refit in link.refits if refit in new}
        play._spaces, play.factors = dict(self._spaces), self.factors | _factors(changed, self._times)
        for link in links:
            play._add(link)
        return play

    def points(self, link: Link) -> Floats:
        """(time, point, 3)."""
        axes, origin = self._spaces[link]
        return np.asarray(_times(axes, link.points.T).transpose(0, 2, 1) + origin[:, None])

    def moved(self, points: Floats, at: Ints, refit: Refit, factor: Floats) -> Floats:
        """Where a point at each of these times would be, if just one refit had another factor."""
        before, after = ((_rows(axes, at), _rows(origin, at)) for axes, origin in self._around[refit])
        axes, origin = _applied(before, refit.source, _rows(factor, at))
        local = np.linalg.pinv(after[0]) @ (points - after[1])[..., None]
        return np.asarray((axes @ local)[..., 0] + origin)

    def lever(self, refit: Refit, points: Floats) -> float:
        """The furthest that one unit of a refit's error can move any of these points (time, point, 3)."""
        (axes, origin), source = self._around[refit][0], refit.source
        if _is_location(source):
            return float(np.linalg.norm(axes, axis=1).max())
        scale = 1 if source.form.is_rotation else np.abs(self.factors[refit]).min(axis=1).clip(1e-3)
        return float((lengths(points - origin[:, None]).max(axis=1) / scale).max())

    def _add(self, link: Link) -> None:
        space = self._inherited(link)
        for part in link.parts:
            before, space = space, _applied(space, _source(part), self.factors[part])
            if isinstance(part, Refit):
                self._around[part] = before, space
        self._spaces[link] = space

    def _inherited(self, link: Link) -> _Space:
        """The space in which a link's first part acts."""
        axes, origin = self._spaces[link.parent]
        offset = _times(axes, link.offset[:3])
        axes, origin = offset[..., :3], origin + offset[..., 3]
        if link.hinge is not None:
            axes = _times(self._spaces[link.armature][0], link.hinge)
        elif not link.inherits_scale:
            size = np.linalg.norm(self._spaces[link.armature][0], axis=1).max(axis=1)[:, None, None]
            axes = axes * size / np.linalg.norm(axes, axis=1, keepdims=True).clip(1e-30)
        return axes, origin


def _factors(parts: _Parts, times: Floats) -> dict[Channels | Refit, Floats]:
    """See `_Play.factors`. Parts of one kind are played in one go."""
    kinds, factors = defaultdict(list), {}
    for part, channels in parts.items():
        kinds[channels.form, channels.is_still].append(part)
    for (form, is_still), alike in kinds.items():
        own = times[:1] if is_still else times
        motion = motion_of([parts[part] for part in alike])
        poses = motion(np.arange(len(alike)).repeat(len(own)), np.tile(own, len(alike)))
        poses = np.ascontiguousarray(rotmath.matrix_from_quaternion(poses) if form.is_rotation else poses)
        factors.update(zip(alike, poses.reshape(len(alike), len(own), *poses.shape[1:]), strict=True))
    return factors


def _worst_point(old: Floats, new: Floats) -> tuple[Floats, Floats]:
    """Of points (time, point, 3), the one that strays the furthest at each time, and its stray."""
    worst = np.arange(len(old)), lengths(new - old).argmax(axis=1)
    return old[worst], new[worst] - old[worst]


def _source(part: Channels | Refit) -> Channels:
    return part.source if isinstance(part, Refit) else part


def _is_location(channels: Channels) -> bool:
    return not channels.form.is_rotation and not any(channels.form.identity)


def _applied(space: _Space, channels: Channels, factor: Floats) -> _Space:
    axes, origin = space
    if channels.form.is_rotation:
        return axes @ factor, origin
    if _is_location(channels):
        return axes, origin + np.einsum("...ij,...j->...i", axes, factor)
    return axes * factor[:, None], origin


def _times(axes: Floats, matrix: Floats) -> Floats:
    """`axes @ matrix`, as one product instead of many small ones."""
    return np.asarray((axes.reshape(-1, 3) @ matrix).reshape(len(axes), 3, -1))


def _rows(array: Floats, at: Ints) -> Floats:
    """Also for an array that stands still."""
    return array.take(at, axis=0, mode="clip")
