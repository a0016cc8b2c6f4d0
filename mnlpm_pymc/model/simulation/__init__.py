"""Networks drawn from the model."""
