"""From settings and a catalogue to posterior draws."""
