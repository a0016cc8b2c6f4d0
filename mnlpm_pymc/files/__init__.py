"""From bytes to plain records of ties and actors. Nothing here knows the network type."""
