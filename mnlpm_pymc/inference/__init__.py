"""Fitting and storing a model."""
