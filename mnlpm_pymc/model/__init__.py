"""Specification, priors, PyTensor Ops and the PyMC graph. Nothing here samples a posterior."""
