"""Threshold network GARCH models, tests and forecasts for counts on a network of areas."""

import lazy_loader

__version__ = "0.2.0"

# The public names are listed in __init__.pyi. They load on first use, so that the command line
# starts without NumPy, Numba or GeoPandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
