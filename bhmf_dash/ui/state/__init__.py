"""What one browser tab holds and can do, apart from how it is drawn. Read `_tab_state` first.

Each browser tab has one `TabState`, which takes the user's actions. It shows one of two
`FitController`s: its own, for the built-in data sets, or that of `UserFiles`, which reads the
user's catalogues in the background, and holds the `SurveyFiles` of each survey.

A controller keeps one data set's settings and fit in step.
Each change of settings gives it a new `FitSetup`, which is those settings and the sample that
they select. While a lesson is open, a `LessonPlayer` drives the built-in controller in the user's
place. For each redraw, `TabState.frame` gathers the setup, the fit's newest snapshot and the
chosen redshift into a frozen `DisplayFrame`, which the views draw.

Slow work runs in other threads, which never change this state: the page polls for their results.
"""
