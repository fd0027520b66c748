"""The views behind the tabs, one to a file. Each draws tables from `analysis`."""
