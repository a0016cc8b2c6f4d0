"""Mathematical functions that several kernels share."""
