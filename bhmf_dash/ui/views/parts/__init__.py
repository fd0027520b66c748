"""Pieces of tabs, which the views lay out and pass their frames to.

Most are a `Part` (see `views/_base.py`): a few charts under a heading, filled from a
`DisplayFrame`. Read `_completeness` first, as the shortest.
"""
