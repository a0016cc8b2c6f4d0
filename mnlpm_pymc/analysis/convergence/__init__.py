"""Whether the chains can be trusted."""
