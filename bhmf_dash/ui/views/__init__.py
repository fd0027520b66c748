"""What the tabs show: a `DisplayFrame` comes in, and plots and words go out to the page.

There is one file for each tab. A `View` is drawn live, on the page's own thread, so it must be
quick. A `ComputedView` computes on a worker, and shows the result when it is ready. `parts/` holds
pieces of tabs. Read `_base` first, then `_computed`, and `_priors` for a short example.

To add a view, write its file and enter it in `ALL_TABS` in `settings/_view.py`. The tab's name
gives the file and the class: "which-k" is `WhichKView` in `_which_k.py`.
"""
