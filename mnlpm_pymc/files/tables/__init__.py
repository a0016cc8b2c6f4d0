"""Grids of cells and DataFrames, from any format, that hold ties, matrices or actors."""
