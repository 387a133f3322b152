"""The process that handles one file: load it, run the tool, save it."""

import os
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from .. import api
from ..errors import RotationToolsError
from ..report import Report
from . import loading, saving, selection, staging, watchdog
from .job import FileError, FileJob, Mailbox, Outcome, Status


def main(mailbox_folder: str) -> None:
    """Do the job in the mailbox, leave its outcome there and end the process."""
    mailbox = Mailbox(mailbox_folder)
    job = FileJob.from_json(mailbox.job.read_text())
    watchdog.start(mailbox.folder, staging.unfinished(job))
    try:
        outcome = _work(job, _progress_writer(mailbox))
    except (FileError, RotationToolsError) as error:
        outcome = Outcome.failure(job.source, error)
    except Exception as error:
        outcome = Outcome.failure(job.source, f"unexpected {type(error).__name__}: {error}")
    mailbox.outcome.write_text(outcome.to_json())
    # Freeing a large scene takes long, and a crash while doing so would fail a finished file.
    os._exit(0)


def _work(job: FileJob, progress: Callable[[float], None]) -> Outcome:
    warnings = loading.load(Path(job.source), trusts_scripts=job.task.trusts_scripts)
    missing = loading.missing_rigs()
    warnings += [f"'{name}' is made from linked data that is missing, so it may be incomplete." for name in missing]
    targets, actions = selection.select(job.task)
    takes_actions = job.task.tool not in ("convert", "bake_playback")
    options = {**job.task.options, "actions": actions} if takes_actions else job.task.options
    if "include" in options:
        options = {**options, "include": selection.actions_named(options["include"])}
    if targets:
        report: Report = getattr(api, job.task.tool)(targets, **options, progress=progress)
    else:
        report = Report(job.task.tool.replace("_", " ").title(), dry_run=options.get("dry_run", False))

    output = job.output if report.done or job.output != job.source else None
    if output and job.staging:
        saving.save(Path(job.staging), source=Path(job.source), output=Path(output))
    # Only a filter leaves bones out here, and then on purpose.
    status = Status.ATTENTION if replace(report, bones_left_out={}).needs_attention or missing else Status.DONE
    return Outcome(job.source, status, str(report), report.as_dict(), output, warnings)


def _progress_writer(mailbox: Mailbox) -> Callable[[float], None]:
    written = 0

    def write(fraction: float) -> None:
        nonlocal written
        if (percent := int(100 * fraction)) != written:
            mailbox.percent.write_text(str(percent))
            written = percent

    return write


if __name__ == "__main__":
    main(sys.argv[1])
