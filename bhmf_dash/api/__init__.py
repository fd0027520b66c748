"""The Python interface. Import its names from `bhmf_dash`.

Settings and a catalogue come in, and a Result goes out. These classes only wrap the package's own
objects, so that those can change while the interface stays. Read `_fit` first.
"""
