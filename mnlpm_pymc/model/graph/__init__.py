"""The model in PyMC and PyTensor. ``fit`` imports nothing from here."""
