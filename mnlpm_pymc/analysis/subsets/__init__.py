"""The dyads or actors that an analysis runs over: all of them, or a sample where they are many."""
