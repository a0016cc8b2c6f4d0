"""The multilayer network latent position model (MNLPM) of Sosa and Betancourt, for PyMC.

The public names are listed in ``__init__.pyi`` and imported on first use, so that reading a
network does not wait for PyMC.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
