"""The clips that a rebase has to reach: all of an object's, whether they play or not."""

import numpy as np
from bpy.types import Object

from ...curves.arrays import Floats
from ...curves.channels import Channels
from ...curves.forms import Form
from ...jobs.animation import Animation
from ...scene.clips import fcurves, nla
from ...scene.clips.clip import Clip, is_muted
from ...scene.objects.drivers import driven_channels
from ...scene.objects.targets import Target


class Clips:
    """One object's clips."""

    def __init__(self, animation: Animation, obj: Object) -> None:
        self.animation, self._object = animation, obj
        uses, layers = animation.index.uses(obj), animation.layers(obj)
        self.all = list(dict.fromkeys([*(use.clip for use in uses), *animation.unassigned(obj).own]))
        bottom = next((use for use in layers if use.kind == "STRIP"), None)
        adding = [use for use in layers if use is not bottom and nla.blend_type(use.holder) != "REPLACE"]
        adding += [use for use in uses if use.kind == "CONSTRAINT"]
        self.offsets = {use.clip for use in adding} - {use.clip for use in uses if use not in adding}
        """Those that add to other motion, and so hold no poses."""
        self._playing = {use.clip for use in uses if use.plays}
        self._asked: set[str] = set()

    @property
    def idle(self) -> list[Clip]:
        """Those that are stashed, muted or unassigned."""
        return [clip for clip in self.all if clip not in self._playing]

    def channels(self, target: Target, clip: Clip, name: str, form: Form, *, muted_too: bool = False) -> Channels:
        """One property in one clip. An idle clip leaves the channels that it does not key as they are now."""
        found = self.animation.index.fcurves(clip, target.path(name))
        playing = clip in self._playing
        rest = self.animation.rest(target, clip, name, np.array(form.identity)) if playing else target.values(name)
        return fcurves.read_channels(found, form, rest, muted_too=muted_too)

    def keying(self, target: Target, name: str, form: Form) -> dict[Clip, Channels]:
        """A property that is to change, in each clip that keys it. Curves that are all muted count too."""
        path, found = target.path(name), {}
        self.will_change(path)
        for clip in self.all:
            if curves := self.animation.index.fcurves(clip, path):
                found[clip] = self.channels(target, clip, name, form, muted_too=all(map(is_muted, curves.values())))
        return {clip: channels for clip, channels in found.items() if channels.keyed}

    def will_change(self, path: str) -> None:
        """Note that a clip which keys this data path would be wrong if it were left alone."""
        self._asked.add(path)

    def is_animated(self, target: Target, name: str) -> bool:
        """Whether keys or a driver set a property."""
        keyed = any(self.animation.index.fcurves(clip, target.path(name)) for clip in self.all)
        return keyed or bool(driven_channels(target, name))

    def scales(self, target: Target) -> Floats:
        """The present scale, and the scales at and between all keys."""
        seen = [target.values("scale")[None]]
        for clip in self.all:
            if (channels := self.channels(target, clip, "scale", target.form("scale"))).keyed:
                times = channels.keyed_times
                seen.append(channels.values(np.concatenate([times, times[:-1] + 0.37 * np.diff(times)])))
        return np.concatenate(seen)

    def left(self) -> tuple[str, ...]:
        """The clips of unclear owner that would need a change. One that a twin may as well own is an obstacle."""
        index = self.animation.index
        left = [
            clip for clip in self.animation.unassigned(self._object).unclear if self._asked & index.paths(clip).keys()
        ]
        self.animation.require_undisputed(left)
        return tuple(clip.name for clip in left)
