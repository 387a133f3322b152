"""Changes to the file that either all happen or are all taken back."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from types import TracebackType
from typing import Any, ClassVar, Self

from bpy.types import ID
from mathutils import Matrix

from ..busy import exists

_Action = Callable[[], object]


class Transaction:
    """Use as a context manager: an exception, or `roll_back`, puts the file back as it was.

    Whatever cannot be taken back, such as deleting, waits for the end.
    """

    revision: ClassVar[int] = 0
    """Counts the changes of all transactions, so that what is remembered of the file can tell that it is stale."""

    def __init__(self) -> None:
        self._undo: list[tuple[_Action, ID | None]] = []
        self._finish: list[_Action] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        if kind is not None:
            self.roll_back()
        for finish in self._finish:
            finish()
        Transaction.revision += 1

    def set(self, owner: Any, name: str, value: Any) -> None:
        """Set a property."""
        old = getattr(owner, name)
        if isinstance(old, Matrix):
            old, value = old.copy(), Matrix([list(row) for row in value])
        elif hasattr(old, "__len__") and not isinstance(old, str):
            old = tuple(old)
        self.on_undo(partial(setattr, owner, name, old), owner.id_data)
        setattr(owner, name, value)

    def on_undo(self, undo: _Action, block: ID | None = None) -> None:
        """Say how to take back the latest change.

        Name its data-block if `undo` holds a part of it, such as a bone. Once a block is deleted, Blender raises an
        error for the block itself, but lets its parts write to freed memory.
        """
        self._undo.append((undo, block))
        Transaction.revision += 1

    def on_success(self, finish: _Action) -> None:
        """Put off a change until all others have been made."""
        self._finish.append(finish)

    def savepoint(self) -> Callable[[], None]:
        """A function that takes back the changes from now on, and leaves the earlier ones."""
        return partial(self._take_back, len(self._undo), len(self._finish))

    def roll_back(self) -> None:
        """Take back every change so far."""
        self._take_back(0, 0)

    def _take_back(self, made: int, put_off: int) -> None:
        with ExitStack() as undoing:  # which goes on past an error, and raises it at the end
            for undo, block in self._undo[made:]:
                undoing.callback(_unless_deleted, undo, block)
            del self._undo[made:], self._finish[put_off:]
            Transaction.revision += 1


def _unless_deleted(undo: _Action, block: ID | None) -> None:
    if block is None or exists(block):
        with suppress(ReferenceError):
            undo()
