"""Tie probabilities and expected values: for pairs, new layers and later waves."""
