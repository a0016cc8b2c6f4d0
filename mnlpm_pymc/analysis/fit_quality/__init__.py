"""How well a fit describes its data: information criteria and predictive checks."""
