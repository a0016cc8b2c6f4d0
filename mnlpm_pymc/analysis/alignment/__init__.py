"""Turning the draws of the positions into one frame."""
