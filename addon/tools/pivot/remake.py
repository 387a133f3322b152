"""Key turns again that follow a pivot or a parent, or that speed up."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from ... import rotmath
from ...curves.arrays import Floats
from ...curves.keys import Ease, Interpolation
from ...curves.timing import Timing
from ...editing.recipes import Recipe
from ...errors import Obstacle
from ...jobs.job import Job
from ...jobs.remaking import Remake
from ...jobs.requests import OverFrames
from ...playback.modifiers import keyed_states_at
from ...playback.player import states_at
from ...playback.recorder import Recorder
from ...scene.objects.spaces import States, orientation, transformed
from ...scene.objects.targets import Target
from ...steps import Steps
from .animate import Animated
from .group import Group, Options
from .moves import turn_about
from .path import Path
from .pivot_travel import Travel


def hinge_of(recipe: Recipe, states: States, frame: float) -> tuple[Floats, Floats]:
    """The pivot and the axis of a recipe for Pivot, in the world, for a target that is in these states at a frame."""
    settings, anchor, guide = recipe.settings, recipe.sources.get("anchor"), recipe.sources.get("guide")
    if None in recipe.sources.values():
        raise Obstacle(
            "Its pivot has been deleted. Animate the turn again, or use Stop Following Poses (Forget).",
            code="SOURCE_DELETED",
        )
    pivot, axis = np.array(settings["pivot"]), np.array(settings["axis"])
    if anchor:
        pivot = transformed(states_at([anchor], frame).world[0], np.array(settings["offset"]))
    elif settings["rides_parent"]:
        pivot = states.frame[:, 3] if settings["about_origins"] else transformed(states.placement, pivot)
    if guide or settings["rides_parent"]:
        axis = rotmath.rotate_vectors(orientation(states_at([guide], frame).world[0] if guide else states.axes), axis)
    return pivot, axis


def _key(job: Job, recipes: Mapping[Target, Recipe], frames: tuple[float, float]) -> Steps[None]:
    sources = (source for recipe in recipes.values() for source in recipe.sources.values() if source)
    with Recorder(each.object for each in (*recipes, *sources)) as recorder:
        yield from job.apply(recipes, partial(_request, job, recorder, recipes, frames))


def _request(
    job: Job, recorder: Recorder, recipes: Mapping[Target, Recipe], frames: tuple[float, float], target: Target
) -> OverFrames:
    job.faults.require_none(filter(None, recipes[target].sources.values()))
    settings, sources, states = recipes[target].settings, recipes[target].sources, keyed_states_at([target], frames[0])
    pivot, axis = hinge_of(recipes[target], states[0], frames[0])
    travel = Travel(settings["rides_parent"], sources.get("anchor"), np.array(settings["offset"]), sources.get("guide"))
    if travel.guide:
        facing = orientation(states_at([travel.guide], frames[0]).world[0])
        travel = replace(travel, guide_axes=rotmath.matrix_from_quaternion(facing))
    move = turn_about(axis[None], np.array([settings["angle"]]))
    group = Group([target], states, pivot[None], move, travel, settings["about_origins"])
    timing = Timing(*frames, Interpolation(settings["easing"]), Ease(settings["ease"]))
    options = Options(timing, loop=settings["loop"], follow_parent=settings["follow_parent"])
    return Animated(Path(group, job.index, recorder, job.precision), job, timing, options).in_place(target)


REMAKE = Remake(_key)
