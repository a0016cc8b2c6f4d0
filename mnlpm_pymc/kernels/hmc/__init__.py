"""Hamiltonian Monte Carlo at a constant speed: the default sampler's compiled side.

The dynamics are those of Robnik, Cohn-Gordon and Seljak's Metropolis-adjusted microcanonical
sampler. At a constant energy, a path cannot leave the log densities that its momentum pays for,
which slows the scales of a hierarchy. At a constant speed it can.

A path is steered by the surrogate gradient. It is reversible whatever steers it, and its change of
volume is known, so accepting it by the exact density leaves the posterior exact.

``run.py`` drives any ``drag`` or ``shear`` and the ``transition``, which follows a path of the
``integrator``, and then applies any ``adaptation`` and ``tempering``.
"""
