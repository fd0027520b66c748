"""Running fits in the background, on threads that all of them share.

A `Problem` goes in, and `Snapshot`s of its draws come out while it runs. Read `_run` first: it
takes one fit to convergence. `_pool` has the threads, and `_sharing` lets a server's visitors share
a fit.
"""
