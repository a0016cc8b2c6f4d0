"""Matplotlib figures of networks and fits. Pyplot is imported only to open a new figure."""
