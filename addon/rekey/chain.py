"""A hierarchy of transforms played in NumPy, to see how far new keys move its points in the world."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .. import rotmath
from ..curves.arrays import Floats, Ints, lengths
from ..curves.channels import Channels, motion_of
from ..curves.forms import Form
from .refit import Refit

NewMotions = Mapping[Refit, Channels]
"""What the refits play. Any that is missing plays its source."""
_Factors = dict[Channels | Refit, Floats]
"""What each part does at some times: a matrix for a rotation, and otherwise a vector."""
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
        old = self._play(self._with_carriers(moved), times)
        now, strays = old.with_new(moved, new), np.zeros((len(self.links), len(times)))
        for link in moved:
            strays[self._numbers[link]] = lengths(now.points(link) - old.points(link)).max(axis=1)
        return strays

    def shares(self, times: Floats, links: Ints, new: NewMotions) -> Floats:
        """(refit, time): how much of the stray of a link at each time comes from each refit."""
        numbers = sorted(set(links.tolist()))
        played = self._with_carriers([self.links[number] for number in numbers])
        old = self._play(played, times)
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
        old, carried = self._play(self.links, times), defaultdict(list)
        for link in self.links:
            points = old.points(link)
            points = points if len(points) == len(times) else points.repeat(len(times), axis=0)
            for refit in link.carrying:
                carried[refit].append(points)
        return {refit: old.lever(refit, np.concatenate(points, axis=1)) for refit, points in carried.items()}

    @cached_property
    def _numbers(self) -> dict[Link, int]:
        return {link: number for number, link in enumerate(self.links)}

    @cached_property
    def _sources(self) -> "_Parts":
        return _Parts({part: _source(part) for link in self.links for part in link.parts})

    def _play(self, links: Sequence[Link], times: Floats) -> "_Play":
        """These links with their old keys."""
        return _Play(links, times, self._sources.factors({part for link in links for part in link.parts}, times))

    def _with_carriers(self, links: Iterable[Link]) -> list[Link]:
        needed = {carrier for link in links for carrier in link.lineage}
        return [link for link in self.links if link in needed]


class _Play:
    """Links in the world at some times. What stands still has a single row."""

    def __init__(self, links: Sequence[Link], times: Floats, factors: _Factors, others: "_Play | None" = None) -> None:
        self._times, self.factors = times, factors
        self._spaces: dict[Link | None, _Space] = dict(others._spaces) if others else {None: _WORLD}
        self._around: dict[Refit, tuple[_Space, _Space]] = {}
        """The spaces before and after each refit's part."""
        for link in links:
            self._add(link)

    def with_new(self, links: Sequence[Link], new: NewMotions) -> "_Play":
        """The same play, with new motions in these links."""
        changed = [refit for link in links for refit in link.refits if refit in new]
        factors = _Parts({refit: new[refit] for refit in changed}).factors(set(changed), self._times)
        return _Play(links, self._times, self.factors | factors, self)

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


class _Parts:
    """Plays parts of one kind in one go."""

    def __init__(self, parts: Mapping[Channels | Refit, Channels]) -> None:
        self._kinds: dict[tuple[Form, bool], list[Channels | Refit]] = defaultdict(list)
        for part, channels in parts.items():
            self._kinds[channels.form, channels.is_still].append(part)
        self._motions = [motion_of([parts[part] for part in alike]) for alike in self._kinds.values()]

    def factors(self, wanted: Container[Channels | Refit], times: Floats) -> _Factors:
        """What the wanted parts do at these times."""
        factors: _Factors = {}
        for ((form, is_still), alike), motion in zip(self._kinds.items(), self._motions, strict=True):
            own = times[:1] if is_still else times
            if numbers := [number for number, part in enumerate(alike) if part in wanted]:
                poses = motion(np.repeat(numbers, len(own)), np.tile(own, len(numbers)))
                poses = np.ascontiguousarray(rotmath.matrix_from_quaternion(poses) if form.is_rotation else poses)
                by_part = poses.reshape(len(numbers), len(own), *poses.shape[1:])
                factors.update(zip((alike[number] for number in numbers), by_part, strict=True))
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
