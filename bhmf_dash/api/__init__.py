"""The Python interface. Import its names from `bhmf_dash`."""
