"""A fit written out for people: one self-contained web page, and CSV tables."""

from .page import write_report
from .tables import write_tables

__all__ = ["write_report", "write_tables"]
