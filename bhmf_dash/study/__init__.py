"""Fitting many mock surveys, to measure bias, band width and coverage."""
