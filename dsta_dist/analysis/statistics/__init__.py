"""The numbers: summaries, tests, running times and curves."""
