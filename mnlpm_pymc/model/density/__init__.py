"""The compiled log density of one model and network, in the samplers' coordinates."""
