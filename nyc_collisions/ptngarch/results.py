"""The result of a fit. It is defined beside `PTNGARCH`, since each of the two makes the other."""

from nyc_collisions.ptngarch.model import PTNGARCHResult

__all__ = ["PTNGARCHResult"]
