"""The compiled moves of the Metropolis-within-Gibbs sampler."""
