"""Formulas for covariates. Their text is parsed and looked up in tables, and never run."""
