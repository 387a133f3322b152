"""Pivot: turn, scale or align about any point, now, over time, or all through an animation."""

from ...report import Report
from ...scene.spaces import update
from ...scene.targets import Target
from ...scene.writer import Writer
from .animate import animate
from .family import split_by_family
from .job import Job, Options
from .moves import MoveMaker
from .place import Place
from .pose import pose
from .setting import Setting
from .whole import whole_animation


def move(tool: str, targets: list[Target], place: Place, make_move: MoveMaker, options: Options) -> Report:
    """Move targets about a pivot."""
    place = place.simplified_for(targets)
    setting = Setting.at(options.timing.first if options.timing else None, targets, place)
    everyone = Job.start(targets, place, setting, make_move(setting), options)
    with Writer() as writer:
        for job in split_by_family(everyone, setting.look):
            if options.timing:
                animate(job, options.timing, writer, loop=options.loop)
            elif options.whole_animation:
                whole_animation(job, writer)
            else:
                pose(job, writer)
            writer.refresh()
    if not options.timing:
        update(targets)  # so that a script reads fresh matrices
    return Report(tool, everyone.results)
