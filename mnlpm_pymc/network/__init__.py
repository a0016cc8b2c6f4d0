"""The network type, its readers and writers, and the data sets. Nothing here imports PyMC."""
