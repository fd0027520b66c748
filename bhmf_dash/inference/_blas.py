"""Keep NumPy's linear algebra on one thread for a while.

The rounding of a large product depends on how many threads share it, and the draws must not. Those
threads are also very slow on cores that other fits keep busy.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()  # Guards the two below. The limit is the whole process's.
_users = 0
_limit = ExitStack()
_controller = cache(ThreadpoolController)  # Finding the libraries takes milliseconds.


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """A context that any number of threads may be in. The last to leave lifts the limit."""
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
