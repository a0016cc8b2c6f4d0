"""The network type, `read_network` and the data sets. Nothing here imports PyMC."""
