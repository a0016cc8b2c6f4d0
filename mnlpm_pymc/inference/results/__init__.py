"""From draws to ArviZ's object, and to a file and back."""
