"""``sampler="nuts"``: nutpie's No-U-Turn sampler on the compiled density."""
