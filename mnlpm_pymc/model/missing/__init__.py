"""Covariates with missing values: leaving their pairs out, or drawing the values within the fit."""
