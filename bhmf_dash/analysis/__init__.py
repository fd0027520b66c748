"""From posterior draws to curves, tables and files."""
