"""Saving a fit as one netCDF file, `run.nc`, and opening it again.

A `Snapshot` goes in and bytes come out, or the reverse. Read `_writing` first, for the file's
layout. `_reading` trusts nothing in the file.
"""
