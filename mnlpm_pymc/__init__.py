"""The multilayer network latent position model (MNLPM) of Sosa and Betancourt, for PyMC.

The public names are listed in ``__init__.pyi`` and imported on first use, so that reading a
network does not wait for PyMC.
"""

import lazy_loader

from . import caches as _caches

__version__ = "0.3.0"

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
_caches.provide()


def __getattr__(name: str) -> object:
    if name in __all__:
        _caches.warn()
    return _load(name)
