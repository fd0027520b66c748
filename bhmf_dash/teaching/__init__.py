"""Lessons: their files, and the numbers that their text quotes."""
