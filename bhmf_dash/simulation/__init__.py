"""Simulated universes, whose true mass function is known.

A `Truth` and a seed go in, and a `Universe` of quasars comes out. Observing that with a `Survey`
gives a catalogue like one from a file. Read `_truth` first, and then `_universe`.
"""
