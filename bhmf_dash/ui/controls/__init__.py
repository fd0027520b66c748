"""The controls in the sidebar. Labels, bounds and help come from the settings' declarations.

A widget sends the user's changes to `TabState.edit`, and follows the settings when something else
changes them. Read `_bound` first: it makes such widgets. `_main`, `_laboratory` and `_own` arrange
them into panels, and `_controls` shows the panels that suit the data set.
"""
