from bhmf_dash.cli import _console

_console()
