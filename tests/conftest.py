import signal

from astropy.io.votable import tree

# astropy's C writer of VOTables overruns its buffer by a byte when a row just fills it, and Python
# crashes some time later. Only the tests write VOTables, so they use its plain Python writer.
tree._has_c_tabledata_writer = False


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and hands that on to the commands that the tests
    # interrupt, unless there is a handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
