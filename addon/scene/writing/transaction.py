"""Changes to the file that either all happen or are all taken back."""

from collections.abc import Callable
from types import TracebackType
from typing import Any, ClassVar, Self


class Transaction:
    """Use as a context manager: an exception, or `roll_back`, puts the file back as it was.

    Whatever cannot be taken back, such as deleting, waits for the end.
    """

    revision: ClassVar[int] = 0
    """Counts the changes of all transactions, so that what is remembered of the file can tell that it is stale."""

    def __init__(self) -> None:
        self._undo: list[Callable[[], object]] = []
        self._finish: list[Callable[[], object]] = []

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
        if hasattr(old, "__len__") and not isinstance(old, str):
            old = tuple(old)
        self.on_undo(lambda: setattr(owner, name, old))
        setattr(owner, name, value)

    def on_undo(self, undo: Callable[[], object]) -> None:
        """Say how to take back the latest change."""
        self._undo.append(undo)
        Transaction.revision += 1

    def on_success(self, finish: Callable[[], object]) -> None:
        """Put off a change until all others have been made."""
        self._finish.append(finish)

    def savepoint(self) -> Callable[[], None]:
        """A function that takes back the changes from now on, and leaves the earlier ones."""
        made, put_off = len(self._undo), len(self._finish)

        def take_back() -> None:
            del self._finish[put_off:]
            while len(self._undo) > made:
                self._undo.pop()()
            Transaction.revision += 1

        return take_back

    def roll_back(self) -> None:
        """Take back every change so far."""
        self._finish.clear()
        while self._undo:
            self._undo.pop()()
        Transaction.revision += 1
