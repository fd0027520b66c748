import signal

# Loaded first: with pyarrow 26, loading it late in a whole run of the tests once crashed Python.
import pyarrow.parquet  # noqa: F401


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and hands that on to the commands that the tests
    # interrupt, unless there is a handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
