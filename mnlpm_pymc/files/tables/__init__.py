"""Grids of cells, from text or a workbook, that hold ties, matrices, actors."""
