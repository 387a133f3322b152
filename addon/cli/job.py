"""What the command and its workers hand each other."""

import json
from dataclasses import asdict, dataclass, field
from enum import IntEnum
from pathlib import Path
from typing import Any, Self


class Status(IntEnum):
    """How a file fared. The worst of them is the exit code."""

    DONE = 0
    ATTENTION = 1
    """A target was skipped, or a fault was found and remains."""
    FAILED = 2


class FileError(Exception):
    """One file cannot be handled. The message is the cause, in one line."""


@dataclass(frozen=True)
class Task:
    """What to do in every file."""

    tool: str
    options: dict[str, Any]
    """Keyword arguments for the function of that name in `api`."""
    objects: list[str]
    bones: list[str]
    actions: list[str]
    trusts_scripts: bool = False


@dataclass(frozen=True)
class FileJob:
    """A task for one file."""

    task: Task
    source: str
    output: str | None = None
    staging: str | None = None
    """Where the worker saves: a hidden name in the output's folder, until the file is whole."""

    def to_json(self) -> str:
        """The job as text for a worker."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Undo `to_json`."""
        fields = json.loads(text)
        return cls(task=Task(**fields.pop("task")), **fields)


@dataclass(frozen=True)
class Outcome:
    """What came of one file."""

    source: str
    status: Status
    text: str
    """The report as people read it, or the cause of the failure."""
    report: dict[str, Any] | None = None
    output: str | None = None
    """The file that was written, if any."""
    warnings: list[str] = field(default_factory=list)
    """What was amiss on loading."""

    @classmethod
    def failure(cls, source: str | Path, cause: object) -> Self:
        """A failed file, its cause folded into one line."""
        return cls(str(source), Status.FAILED, " ".join(str(cause).split()))

    def to_json(self) -> str:
        """The outcome as text for the command."""
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        """Undo `to_json`."""
        fields = json.loads(text)
        return cls(status=Status(fields.pop("status")), **fields)


class Mailbox:
    """The scratch folder of one worker. Files carry the messages, because importers print to the standard streams."""

    def __init__(self, folder: str) -> None:
        self.folder = Path(folder)
        self.job = self.folder / "job.json"
        self.percent = self.folder / "percent"
        self.outcome = self.folder / "outcome.json"
        self.log = self.folder / "log.txt"
