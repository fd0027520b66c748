"""The plots of a fit's results, each declared once.

A fit's tables and its sample go in, and a `Plot` comes out: panels and layers of numbers, which
know no plotting library. `export` draws one for a journal with Matplotlib, and `_holoviews` turns
it into a HoloViews object for a notebook. Read `_description` first, then `_list`.

To add a plot, write a function that returns a `Plot`, and enter it in `PLOTS` in `_list`, and its
name in `export/_results.py`.
"""
