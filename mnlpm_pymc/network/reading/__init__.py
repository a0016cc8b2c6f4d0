"""From what a file records to a network: options, values, direction and matching of actors."""
