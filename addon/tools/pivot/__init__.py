"""Pivot: turn, scale or align about any point, now, over time, or all through an animation."""

from ...errors import Obstacle
from ...jobs.reporting import skipping
from ...report import Report, Result
from ...scene.hierarchy import generations
from ...scene.spaces import update
from ...scene.targets import Target
from ...scene.writer import Writer
from .animate import animate
from .family import split_by_family
from .job import Job, Options
from .moves import MoveMaker
from .place import Place
from .pose import pose
from .start import Setting
from .whole import whole_animation


def move(tool: str, targets: list[Target], place: Place, make_move: MoveMaker, options: Options) -> Report:
    """Move targets about a pivot."""
    with Writer() as writer:
        results = _move(targets, place.simplified_for(targets), make_move, options, writer)
    return _report(tool, targets, results, options)


def align(targets: list[Target], place: Place, make_move: MoveMaker, options: Options) -> Report:
    """Like `move`. But about its own origin each target needs a turn of its own, on top of its parent's."""
    if not place.is_own:
        return move("Align", targets, place, make_move, options)
    results = [target.result() for target in targets]
    with Writer() as writer:
        for depth, numbers in enumerate(generations(targets)):
            if depth and options.timing:
                for number in numbers:
                    with skipping(results[number]):
                        raise Obstacle("Its parent is being aligned over the same frames. Align it afterward.")
                continue
            own = _move([targets[number] for number in numbers], place, make_move, options, writer)
            for number, result in zip(numbers, own, strict=True):
                results[number] = result
    return _report("Align", targets, results, options)


def _move(targets: list[Target], place: Place, make_move: MoveMaker, options: Options, writer: Writer) -> list[Result]:
    setting = Setting.at(options.timing.first if options.timing else None, targets, place)
    everyone = Job.start(targets, place, setting, make_move(setting), options)
    for job in split_by_family(everyone, setting.look):
        if options.timing:
            animate(job, options.timing, writer, loop=options.loop)
        elif options.whole_animation:
            whole_animation(job, writer)
        else:
            pose(job, writer)
        writer.refresh()
    return everyone.results


def _report(tool: str, targets: list[Target], results: list[Result], options: Options) -> Report:
    if not options.timing:
        update(targets)  # so that a script reads fresh matrices
    return Report(tool, results)
