"""Run the jobs, a few at a time, each in a process of its own."""

import os
import subprocess
import time
from collections import deque
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from . import staging, watchdog
from .display import Display
from .job import FileError, FileJob, Mailbox, Outcome
from .launch import Launcher

POLL_SECONDS = 0.05


def run(
    entries: Sequence[FileJob | Outcome], launcher: Launcher, display: Display, *, processes: int, timeout: float
) -> list[Outcome]:
    """Show each outcome as it comes, and return them all in the order of `entries`."""
    waiting = deque(enumerate(entries))
    running: dict[int, _Worker] = {}
    outcomes: dict[int, Outcome] = {}

    def record(index: int, outcome: Outcome) -> None:
        outcomes[index] = outcome
        display.show_outcome(outcome)

    try:
        while waiting or running:
            while waiting and len(running) < processes:
                index, entry = waiting.popleft()
                if isinstance(entry, Outcome):
                    record(index, entry)
                else:
                    running[index] = _Worker(entry, launcher, timeout)
            for index, worker in list(running.items()):
                if outcome := worker.advance():
                    worker.close()
                    del running[index]
                    record(index, outcome)
            if running:
                display.show_progress({worker.job.source: worker.percent() for worker in running.values()})
                time.sleep(POLL_SECONDS)
    finally:
        for worker in running.values():
            worker.close()
    return [outcomes[index] for index in range(len(entries))]


class _Worker:
    """The process for one job, and everything to clear away after it."""

    def __init__(self, job: FileJob, launcher: Launcher, timeout: float) -> None:
        self.job = job
        self._launcher = launcher
        self._timeout = timeout
        self._deadline = time.monotonic() + timeout
        self._cleanup = ExitStack()
        self._process: subprocess.Popen[bytes] | None = None

    def advance(self) -> Outcome | None:
        """Start the process or look in on it. Returns the outcome once there is one."""
        try:
            if self._process is None:
                self._process = self._start()
            if (exit_code := self._process.poll()) is not None:
                return self._collect(exit_code)
            if time.monotonic() > self._deadline:
                raise FileError(f"not finished after {self._timeout:g} seconds; raise --timeout if it needs longer")
        except (FileError, OSError) as error:
            return Outcome.failure(self.job.source, error)
        return None

    def percent(self) -> int:
        """How far the tool has got."""
        try:
            return int(self._mailbox.percent.read_text())
        except (OSError, ValueError):
            return 0

    def close(self) -> None:
        """Stop the process if it still runs, and remove its files."""
        self._cleanup.close()

    def _start(self) -> subprocess.Popen[bytes]:
        staging.prepare(self.job)
        self._cleanup.callback(staging.discard, self.job)
        folder = self._cleanup.enter_context(TemporaryDirectory(prefix="rotation-tools-", ignore_cleanup_errors=True))
        self._mailbox = Mailbox(folder)
        self._mailbox.job.write_text(self.job.to_json())
        with self._mailbox.log.open("wb") as log:
            process = subprocess.Popen(
                [*self._launcher.command, folder],
                # Blender's own temporary files then go with the mailbox, even after a crash.
                env={**os.environ, **self._launcher.environment, "TMPDIR": folder, "TEMP": folder},
                stdin=subprocess.PIPE,
                bufsize=0,
                stdout=log,
                stderr=log,
            )
        self._cleanup.enter_context(process)
        self._cleanup.callback(_dismiss_watchdog, process)
        self._cleanup.callback(process.kill)
        return process

    def _collect(self, exit_code: int) -> Outcome:
        if exit_code or not self._mailbox.outcome.exists():
            how = f"signal {-exit_code}" if exit_code < 0 else f"exit code {exit_code}"
            raise FileError(f"Blender crashed ({how}){_last_words(self._mailbox.log)}")
        outcome = Outcome.from_json(self._mailbox.outcome.read_text())
        if outcome.output:
            staging.commit(self.job)
        return outcome


def _dismiss_watchdog(process: subprocess.Popen[bytes]) -> None:
    if process.stdin:
        with suppress(OSError):  # The worker had not started one.
            process.stdin.write(watchdog.DISMISSAL)


def _last_words(log: Path) -> str:
    """The last error in the log, such as a system library that bpy lacks."""
    errors = [line for line in log.read_text(errors="replace").splitlines() if "error" in line.lower()]
    return f": {errors[-1]}" if errors else ""
