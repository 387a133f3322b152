"""What the command prints: reports on standard output, progress and failures on standard error."""

import json
import os
import shutil
import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TextIO

from .job import Outcome, Status

WORDING = {Status.DONE: "done", Status.ATTENTION: "with something skipped or found", Status.FAILED: "failed"}


class Display:
    """Prints the course of one batch."""

    def __init__(self, total: int, *, as_json: bool) -> None:
        self._total = total
        self._as_json = as_json
        self._finished = 0
        self._live_line = ""

    def show_progress(self, percent_by_source: Mapping[str, int]) -> None:
        """Redraw the line of running files. Only a terminal gets it: in a log it would be noise."""
        if sys.stderr.isatty():
            files = ", ".join(f"{Path(source).name} {percent}%" for source, percent in percent_by_source.items())
            self._draw(f"[{self._finished}/{self._total}] {files}"[: shutil.get_terminal_size().columns - 1])

    def show_outcome(self, outcome: Outcome) -> None:
        """Print what came of one file."""
        self._draw("")
        self._finished += 1
        failed = outcome.status is Status.FAILED
        state = f"failed: {outcome.text}" if failed else WORDING[outcome.status]
        _write(sys.stderr, f"[{self._finished}/{self._total}] {outcome.source}: {state}\n")
        for warning in outcome.warnings:
            _write(sys.stderr, f"  warning: {warning}\n")
        if not failed and not self._as_json:
            heading = f"{outcome.source} -> {outcome.output}" if outcome.output else outcome.source
            _write(sys.stdout, f"{heading}\n{outcome.text}\n")

    def close(self, outcomes: Sequence[Outcome], status: Status) -> None:
        """Print the totals, and the JSON document if it was asked for."""
        if len(outcomes) > 1:
            counts = sorted(Counter(outcome.status for outcome in outcomes).items())
            totals = ", ".join(f"{count} {WORDING[kind]}" for kind, count in counts)
            _write(sys.stderr, f"{len(outcomes)} files: {totals}\n")
        if self._as_json:
            document = {"status": status.name, "files": [_as_data(outcome) for outcome in outcomes]}
            _write(sys.stdout, json.dumps(document, indent=2) + "\n")

    def _draw(self, line: str) -> None:
        if line != self._live_line:
            _write(sys.stderr, f"\r{' ' * len(self._live_line)}\r{line}")
            self._live_line = line


def _as_data(outcome: Outcome) -> dict[str, Any]:
    return {
        "input": outcome.source,
        "output": outcome.output,
        "status": outcome.status.name,
        "error": outcome.text if outcome.status is Status.FAILED else None,
        "warnings": outcome.warnings,
        "report": outcome.report,
    }


def _write(stream: TextIO, text: str) -> None:
    """Neither a name that the console cannot encode nor a reader that has left, like `head`, stops the batch."""
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding))
        stream.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
