"""Lessons: their files, and the numbers that their text quotes.

A TOML file goes in, and a checked `Lesson` comes out (`_lesson`; read it first). Each step's
explanation has gaps such as {sources}, which `_text` fills with numbers that `_facts` computes from
that step's own sample and fit. Showing a lesson is the job of `ui`.
"""
