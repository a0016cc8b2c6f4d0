"""The layout of dyads in memory, and how threads share them."""
