"""Predictions of ties that combine the model with boosted trees on the graph."""
