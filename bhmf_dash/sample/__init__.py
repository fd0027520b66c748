"""From a catalogue to the sources that are fitted, with an account of the rows that are not.

A real catalogue (`_observed`) or a simulation's truth (`_simulated`) goes in, with the survey's
description. A `Sample` comes out. Read `_sample` first, and then `_screening`.
"""
