"""The logit link has no stage of its own. ``joint`` reads it as ``logistic``."""
