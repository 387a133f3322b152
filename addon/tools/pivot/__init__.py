"""Pivot: turn, scale or align about any point, now, over time, or all through an animation."""

from dataclasses import replace
from functools import partial

from ...errors import Obstacle
from ...jobs.job import Describe, Job
from ...jobs.requests import Request
from ...playback.recorder import Recorder
from ...report import Report
from ...scene.objects.hierarchy import generations
from ...scene.objects.spaces import require_posed, update
from ...scene.objects.targets import Target
from ...steps import Steps
from .animate import Animated
from .family import split_by_family
from .group import Group, Options
from .left_behind import noting_left_behind
from .moves import MoveMaker, turn
from .path import Path
from .place import Place
from .pose import posed
from .replacement import Replacement
from .start import Start
from .whole_animation import WholeAnimation


def move(job: Job, place: Place, make_move: MoveMaker, options: Options) -> Steps[Report]:
    """Move targets about a pivot."""
    with noting_left_behind(job, active=options.whole_animation), job:
        place = place.simplified_for(job.targets)
        if options.timing and options.replaces is not None:
            old = Replacement(job, options.replaces, options.timing)
            yield from job.apply(job.targets, old.clear)
            yield from apply_move(job, job.targets, place, make_move, options)
            yield from old.follow()
            job.all_or_none()
        else:
            yield from apply_move(job, job.targets, place, make_move, options)
    return _report(job, options)


def align(job: Job, place: Place, make_move: MoveMaker, options: Options) -> Steps[Report]:
    """Like `move`. But about its own origin each target needs a turn of its own, on top of its parent's."""
    if not place.is_own:
        return (yield from move(job, place, make_move, options))
    with noting_left_behind(job, active=options.whole_animation), job:
        for depth, numbers in enumerate(generations(job.targets)):
            targets = [job.targets[number] for number in numbers]
            if depth and options.timing:
                yield from job.apply(targets, _refuse_child)
            else:
                yield from apply_move(job, targets, place, make_move, options)
    return _report(job, options)


def apply_move(job: Job, targets: list[Target], place: Place, make_move: MoveMaker, options: Options) -> Steps[None]:
    """Move some of a job's targets, each once, whether on its own or carried by another."""
    start = Start.at(options.timing.first if options.timing else None, targets, place)
    group = Group.of(targets, place, start, make_move(start), options)
    sources, is_relative = list(start.sources), _is_relative(place, make_move)
    unusable = {target for target, is_unusable in zip(targets, start.unusable, strict=True) if is_unusable}

    def checked(describe: Describe, target: Target) -> Request | Obstacle:
        require_posed(target)
        job.faults.require_none(sources)
        if target in unusable:
            raise Obstacle(
                "Its transform is not finite, or a parent's scale is zero. Correct that first.", code="NOT_FINITE"
            )
        request = describe(target)
        return replace(request, is_relative=True) if is_relative and isinstance(request, Request) else request

    for stage in split_by_family(job, group, start.look):
        if not isinstance(stage, Group):
            yield from job.apply(stage, partial(checked, stage.__getitem__))
            continue
        with Recorder(target.object for target in stage.targets + stage.travel.sources) as playback:
            path = Path(stage, job.index, playback, job.precision)
            yield from job.apply(stage.targets, partial(checked, _describer(job, path, options)))


def _is_relative(place: Place, make_move: MoveMaker) -> bool:
    """Whether it is a turn about each target's origin and an axis of its own or its parent's."""
    is_about_axis = isinstance(make_move, partial) and make_move.func is turn
    return is_about_axis and place.is_own and place.space in ("LOCAL", "PARENT")


def _describer(job: Job, path: Path, options: Options) -> Describe:
    if options.timing:
        animated = Animated(path, job, options.timing, options)
        return animated.on_top if options.on_top else animated.in_place
    return (
        WholeAnimation(path, job.animation, options.unassigned) if options.whole_animation else posed(path, job.index)
    )


def _refuse_child(_: Target) -> Request:
    raise Obstacle("Its parent is being aligned over the same frames. Align it afterward.", code="PARENT_CHANGING")


def _report(job: Job, options: Options) -> Report:
    if not options.timing:
        update(job.targets)  # so that a script reads fresh matrices
    return job.report
