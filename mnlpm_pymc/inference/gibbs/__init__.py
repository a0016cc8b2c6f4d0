"""The paper's Metropolis-within-Gibbs sampler."""
