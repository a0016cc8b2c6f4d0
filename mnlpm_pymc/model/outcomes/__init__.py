"""Outcomes of actors: a regression that shares its posterior with the ties."""
