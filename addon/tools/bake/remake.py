"""Bake again what was baked in the world, under a parent that moves."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from ...curves.keys import Ease, Interpolation
from ...curves.timing import Timing
from ...editing.recipes import Recipe
from ...jobs.job import Job
from ...jobs.remaking import Remake
from ...scene.objects.targets import Target
from ...steps import Steps
from .blend import Blending
from .keys import apply_bake
from .motion import Options

_OPTIONS = ("method", "turns", "hint", "location", "scale", "easing", "ease")


def _key(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    alike: dict[str, list[Target]] = defaultdict(list)
    for target, recipe in recipes.items():
        alike[repr([recipe.settings[name] for name in _OPTIONS])].append(target)
    for targets in alike.values():
        method, turns, hint, location, scale, easing, ease = (recipes[targets[0]].settings[name] for name in _OPTIONS)
        blending = Blending(method, turns, hint and np.array(hint), in_world=True, location=location, scale=scale)
        yield from apply_bake(job, targets, Options([Timing(*frames, Interpolation(easing), Ease(ease))], blending))


REMAKE = Remake(_key)
