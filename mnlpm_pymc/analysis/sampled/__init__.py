"""Analyses that visit some of the pairs: a sample of a large network's, or those within groups."""
