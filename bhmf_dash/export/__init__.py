"""The files that a fit or a simulation leaves behind."""
