"""The default sampler's integrator, transition, adaptation and tempering."""
