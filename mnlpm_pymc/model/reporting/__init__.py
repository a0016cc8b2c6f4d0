"""Reports of ties: who answered what, and how likely that is with a true tie and without."""
