"""The logit link has no stage of its own. ``logistic`` has its likelihood, or else ``joint``."""
