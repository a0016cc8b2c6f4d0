"""Dates, periods and waves."""
