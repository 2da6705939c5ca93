from nyc_collisions.ptngarch.options import Spec

__all__ = ["Spec"]
