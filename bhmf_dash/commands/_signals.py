"""Ending a command on a signal without losing its draws."""

import signal
from typing import Any, Self

# A cluster's time limit sends the first, and a closed terminal the second, which Windows lacks.
_TERMINATING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


class Signals:
    """A context in which SIGTERM and SIGHUP raise KeyboardInterrupt, as Ctrl-C does.

    While there are unsaved draws, `hold` has all three only noted in `received`.
    """

    def __init__(self) -> None:
        self.received: set[int] = set()
        self._held: list[int] = []
        self._earlier_handlers: dict[int, Any] = {}

    def __enter__(self) -> Self:
        for number in _TERMINATING:
            if signal.getsignal(number) != signal.SIG_IGN:  # As nohup leaves SIGHUP.
                self._earlier_handlers[number] = signal.signal(number, self._receive)
        self._earlier_handlers[signal.SIGINT] = signal.signal(signal.SIGINT, self._receive)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._earlier_handlers.items():
            signal.signal(number, handler)

    def hold(self) -> None:
        """From now on, let no signal raise."""
        self._held = [signal.SIGINT, *_TERMINATING]

    def allow_termination(self) -> None:
        """Let SIGTERM and SIGHUP raise again, and raise now if one came while they were held."""
        self._held = [signal.SIGINT]
        if self.received.intersection(_TERMINATING):
            self.hold()
            raise KeyboardInterrupt

    def _receive(self, number: int, _frame: object) -> None:
        self.received.add(number)
        if number not in self._held:
            self.hold()  # A second signal must not interrupt the tidying up.
            raise KeyboardInterrupt
