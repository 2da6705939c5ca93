"""From a study, or a pair of files, to the counts and the network that a model takes."""

import lazy_loader

# Names load on first use, so that a command on two files does not import what a study needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
