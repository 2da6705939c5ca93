"""Where each parameter sits in theta, the vector that the optimiser moves."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from nyc_collisions.errors import InputError, listing, setting
from nyc_collisions.ptngarch.family_likelihoods import FAMILIES
from nyc_collisions.ptngarch.options import Spec

PAPER_NAMES = ("omega", "alpha1", "alpha2", "xi", "beta")
OMEGA, ALPHA1, ALPHA2, XI, BETA = range(5)
USUAL_VALUES = {"decay": 2.0, "dispersion": 0.05}  # Where these start; 0 would not do.

Parameters = Mapping[str, float] | Iterable[float]


class Layout:
    """The places of one model's parameters.

    Every model begins with the paper's five, at the constants above. An optional term has a
    list of places, which is empty where the model lacks it.

    Attributes:
        names: The named parameters, which are all but the area levels.
        own: The coefficients of an area's own count, by lag; the first is alpha1.
        neighbours: The coefficients of its neighbours' counts, by lag.
        citywide: The coefficient of the total over all areas.
        dynamic: All that multiply the past: the above, alpha2 and beta.
        decay: The power of the distance.
        covariates: The logarithms of the rate ratios.
        dispersion: The family's own parameter.
        levels: An omega for each area. With them, the place of omega is unused.
        size: The length of theta.
    """

    def __init__(self, spec: Spec, covariates: Sequence[str], areas: int) -> None:
        names = list(PAPER_NAMES)

        def add(*new: str) -> list[int]:
            names.extend(new)
            return list(range(len(names) - len(new), len(names)))

        self.own, self.neighbours = [ALPHA1], [XI]
        for lag in range(2, spec.lags + 1):
            self.own += add(f"alpha_lag{lag}")
            self.neighbours += add(f"xi_lag{lag}")
        self.citywide = add("citywide") if spec.citywide else []
        self.dynamic = slice(ALPHA1, len(names))
        self.decay = add("decay") if spec.decay else []
        self.covariates = add(*covariates)
        self.dispersion = add(*FAMILIES[spec.family].parameters)
        self.names = tuple(names)
        self.size = len(names) + areas * spec.area_levels
        self.levels = slice(len(names), self.size)
        self.has_levels = spec.area_levels
        self._areas = areas
        if taken := [name for name in covariates if names.count(name) > 1]:
            raise InputError(f"Rename the covariates {listing(taken)}: the model has those names.")

    def area_levels(self, theta: np.ndarray) -> np.ndarray:
        """Each area's omega."""
        return theta[self.levels].copy() if self.has_levels else np.full(self._areas, theta[OMEGA])

    def named(self, theta: np.ndarray) -> np.ndarray:
        """The values of `names`, with the mean of any levels as omega."""
        values = theta[: len(self.names)].copy()
        if self.has_levels:
            values[OMEGA] = theta[self.levels].mean()
        return values

    def vector(self, params: Parameters, levels: np.ndarray | None = None) -> np.ndarray:
        """Theta from every named parameter. The levels are shifted to have omega as their mean."""
        try:
            values = list(dict(params).values() if hasattr(params, "keys") else params)  # type: ignore[arg-type]
            if hasattr(params, "keys") and len(values) == len(self.names):
                values = [params[name] for name in self.names]  # type: ignore[index]
            named = np.array(values, dtype=float)
            usable = named.shape == (len(self.names),) and np.isfinite(named).all()
        except (KeyError, TypeError, ValueError):
            usable = False
        if not usable:
            raise InputError(
                f"{setting('params')} must be the {len(self.names)} numbers "
                f"{listing(self.names, most=30)}, in that order or by name, and no others."
            )
        theta = np.append(named, np.full(self.size - len(named), named[OMEGA]))
        if self.has_levels and levels is not None:
            theta[self.levels] = levels + (named[OMEGA] - levels.mean())
        return theta

    def overwritten(self, theta: np.ndarray, start: Parameters) -> np.ndarray:
        """Theta with new values: the paper's five, any that are named, or all of them."""
        theta = theta.copy()
        try:
            if isinstance(start, np.ndarray) and start.shape == theta.shape:
                theta, start = start.astype(float), {}
            pairs = start if hasattr(start, "keys") else zip(PAPER_NAMES, start, strict=True)
            for name, value in dict(pairs).items():  # type: ignore[arg-type]
                theta[self.names.index(name)] = value
            if np.isfinite(theta).all():
                return theta
        except (TypeError, ValueError):
            pass
        raise InputError(
            f"{setting('start')} must be five numbers, or numbers named from {listing(self.names)}."
        )
