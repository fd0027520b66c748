"""What a survey can see: cosmology, magnitudes, lines and selection functions.

A `SurveyDescription` goes in, perhaps with a `SelectionMap`. A `Survey` comes out, which gives the
chance s(l, z) that a source is kept. Read `_survey` first, and then `_selection`.
"""
