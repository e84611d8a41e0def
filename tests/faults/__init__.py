"""`make faults`: breaks the parts of an installation that it starts itself, under bounded load, and counts."""
