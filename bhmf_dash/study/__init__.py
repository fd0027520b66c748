"""Fitting many mock surveys, to measure the method's bias, band width and coverage.

A `StudyPlan` goes in; tables and figures of scores come out. The plan lists `Task`s (`_plan`).
Workers (`_workers`) turn each into an `Outcome` (`_trial`), which is saved at once (`_store`), and
the outcomes are pooled (`_summary`, `_figures`). `commands/_study.py` joins these steps. Read
`_plan` first, and then `_trial`.
"""
