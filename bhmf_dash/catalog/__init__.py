"""Quasar catalogues: read from files or simulated."""
