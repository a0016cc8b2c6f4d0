"""The package's sampler on a PyMC model that holds more than one MNLPM alone."""
