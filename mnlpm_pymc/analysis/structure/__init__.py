"""What a fit says of actors and layers: positions, groups, correlations and movement."""
