"""Where PyTensor's compiled graphs and the kernels call each other."""
