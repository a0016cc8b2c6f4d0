"""The joint log density and its gradient in one compiled call, as ``fit`` samples it.

This is the distribution that ``model/`` declares in PyMC, in coordinates chosen for mixing. It
serves any network, K and option without recompiling. The tests hold the two equal.

Each file is one part of the model. It reads its parameters from the flat vector ``x``, at the
offsets in the ``plan``, and adds its derivatives to ``grad``.
"""
