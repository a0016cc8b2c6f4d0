"""The explorer: one web page in which a reader can find any actor of a fit."""
