"""The files that a fit or a simulation leaves behind.

A fit's `Snapshot` goes in. The tables of `analysis` come out as ECSV, with figures, a summary in
JSON, a table in LaTeX and a report in HTML. Each is made in memory, as text or bytes by file name,
so that a folder and a download hold the same; only `_folder` writes to the disk. Read `_results`
first: it lists a fit's files, and calls the rest. `_saving` puts them in a folder, the run first,
and `_inputs` makes that folder enough to repeat the fit.
"""
