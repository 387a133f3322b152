"""Pivot: turn, scale or align about any point, now, over time, or all through an animation."""

from dataclasses import dataclass

from ...curves.timing import Timing
from ...report import Report
from ...scene.actions import ActionIndex
from ...scene.targets import Target
from ...scene.writer import Writer
from ..keying import Precision
from .animate import animate
from .job import Job, MoveMaker
from .place import Place
from .pose import pose
from .whole import whole_animation


@dataclass(frozen=True)
class Options:
    """How a move is applied: with a `timing` it is animated, else it is posed, unless it is for the whole animation."""

    timing: Timing | None
    whole_animation: bool
    loop: bool
    follow_parent: bool
    precision: Precision


def move(tool: str, targets: list[Target], place: Place, make_move: MoveMaker, options: Options) -> Report:
    """Move targets about a pivot."""
    report = Report(tool, [target.result() for target in targets])
    frame = options.timing.first if options.timing else None
    job = Job.start(
        ActionIndex(), targets, report.results, place, make_move, frame, options.follow_parent, options.precision
    )
    with Writer() as writer:
        if options.timing:
            animate(job, options.timing, writer, loop=options.loop)
        elif options.whole_animation:
            whole_animation(job, writer)
        else:
            pose(job, writer)
    job.report_followers()
    return report
