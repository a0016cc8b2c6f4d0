"""Kernels of the approximate fit. None does work in proportion to the number of pairs.

They fill arrays that the caller owns: returning a new array runs Python code, inside which Ctrl-C
would turn into a ``SystemError``.
"""
