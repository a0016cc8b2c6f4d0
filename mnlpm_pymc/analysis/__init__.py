"""Alignment, criteria, diagnostics, derived quantities and checks, from a finished fit."""
