"""What each command of `bhmf-dash` does. Its arguments are declared in `cli`.

The command NAME is the function `run` of the module `_NAME`. It takes the parsed arguments, prints
and writes files, and returns the exit status. Each is imported only when it is run, to keep the
others quick. Read `_fit` first; `_settings` holds what the commands share.
"""
