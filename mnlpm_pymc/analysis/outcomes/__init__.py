"""What a fit says about an outcome of the actors."""
