"""The views that follow every move of a slider, one to a file."""
