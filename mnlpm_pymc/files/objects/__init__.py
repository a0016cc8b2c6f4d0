"""Networks that arrive as objects: arrays, matrices and graphs, in memory or stored in a file."""
