"""What the rest of the package derives from a network and its index of dyads."""
