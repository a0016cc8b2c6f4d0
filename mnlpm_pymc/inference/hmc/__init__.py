"""``sampler="hmc"``: the state of a chain, its adaptation, and the driver that runs chains."""
