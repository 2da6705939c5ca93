"""What the replications of a study add up to, each figure with its Monte Carlo error."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from nyc_collisions.analysis.montecarlo.comparison import compare_with_paper
from nyc_collisions.analysis.montecarlo.design import GENERATORS, PARAMETERS, Design, draw_network
from nyc_collisions.analysis.montecarlo.measures import LEVEL, covers, rmse, share
from nyc_collisions.analysis.montecarlo.printed import KEY, PICTURED_AREAS
from nyc_collisions.analysis.montecarlo.replication import EFFECTS
from nyc_collisions.ptngarch.network import Network

Rows = Iterator[dict[str, Any]]


class MonteCarloResult:
    """The tables of a study. Each is indexed by the design's position in `designs`.

    A fit that failed stays in `replications` with its reason, is counted in `fits`, and enters
    no other figure.

    Attributes:
        designs: What was simulated.
        networks: The network of each design.
        seed: The seed of the study.
        n_replications: The number of panels for each design.
    """

    def __init__(
        self,
        designs: Sequence[Design],
        networks: Sequence[Network],
        seed: int,
        records: Sequence[np.ndarray],
    ) -> None:
        self.designs, self.networks, self.seed = designs, networks, seed
        self.n_replications = len(records[0])
        self._frames = [pd.DataFrame(part) for part in records]

    def __repr__(self) -> str:
        heading = f"Simulated: {self.n_replications:,} replications a design, seed {self.seed}"
        return f"{heading}\n{self._overview.to_string(index=False, float_format='{:.4f}'.format)}"

    def _repr_html_(self) -> str:
        return self._overview.to_html(index=False, float_format="{:.4f}".format)

    @property
    def _overview(self) -> pd.DataFrame:
        return self.summary.assign(failed=self.fits["failed"])

    def succeeded(self, place: int) -> pd.DataFrame:
        """The replications of one design whose fit did not fail.

        Args:
            place: The design's position in `designs`.
        """
        return self._frames[place][self._frames[place]["failure"] == ""]

    def _table(self, rows: Callable[[Design, pd.DataFrame], Rows]) -> pd.DataFrame:
        found = [
            {"design": place, "network": design.kind, "T": design.days, "N": design.areas} | row
            for place, design in enumerate(self.designs)
            for row in rows(design, self.succeeded(place))
        ]
        return pd.DataFrame(found, columns=None if found else ["design", *KEY]).set_index("design")

    @cached_property
    def replications(self) -> pd.DataFrame:
        """Every replication's estimates, standard errors, Wald p-values, r and any failure."""
        rows = pd.concat(dict(enumerate(self._frames)), names=["design", "replication"])
        return self.fits[KEY].join(rows.reset_index("replication"))

    @cached_property
    def fits(self) -> pd.DataFrame:
        """By design: fits that failed or ended on a bound, and how well r was found."""

        def rows(design: Design, fits: pd.DataFrame) -> Rows:
            yield {
                "replications": self.n_replications,
                "failed": self.n_replications - len(fits),
                "on_bound": int(fits["on_bound"].sum()),
                "mean_threshold": fits["threshold"].mean(),
                "mean_threshold_error": fits["threshold"].sem(),
                "threshold_found": (fits["threshold"] == design.threshold).mean(),
            }

        return self._table(rows)

    @cached_property
    def failures(self) -> pd.DataFrame:
        """By design and reason: how many fits failed."""
        failed = self.replications[self.replications["failure"] != ""]
        counted = failed.groupby(["design", *KEY, "failure"]).size()
        return counted.reset_index(name="fits").set_index("design")

    @cached_property
    def estimates(self) -> pd.DataFrame:
        """By design and parameter: bias, RMSE, mean standard error, and coverage at 95%."""
        return self._table(_accuracy)

    @cached_property
    def power(self) -> pd.DataFrame:
        """By design and effect: how often the 5% Wald test rejects, and if its null is true."""
        return self._table(_rejections)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """A row for each design, in the layout of the paper's tables."""
        wide = self.estimates.pivot(columns="parameter", values=["rmse", "coverage"])
        columns = {f"{m}_{p}": wide[m, p] for p in PARAMETERS for m in ("rmse", "coverage")}
        return self.fits[KEY].assign(**columns, mean_threshold=self.fits["mean_threshold"])

    @cached_property
    def comparison(self) -> pd.DataFrame:
        """Each figure that the paper also prints, beside it, with a verdict and its reason."""
        return self._table(lambda design, fits: compare_with_paper(design, fits, self.seed))

    @property
    def is_papers(self) -> bool:
        """Whether every design is one of the paper's."""
        return bool(self.comparison.index.nunique() == len(self.designs))

    @property
    def causes(self) -> pd.Series:
        """By cause, how many figures fall outside what the paper's tables lead one to expect."""
        if self.comparison.empty:
            return pd.Series(dtype=int)
        return self.comparison.loc[self.comparison["verdict"] == "outside", "cause"].value_counts()

    def example_networks(self, most_areas: int) -> dict[str, Network]:
        """By kind: the largest network up to this size, or one of the size that the paper shows.

        Args:
            most_areas: The size.
        """
        if self.is_papers:
            return {kind: draw_network(kind, PICTURED_AREAS, self.seed) for kind in GENERATORS}
        by_size = sorted(zip(self.designs, self.networks, strict=True), key=lambda p: len(p[1]))
        return {design.kind: network for design, network in by_size if design.areas <= most_areas}

    def standardised(self, place: int) -> pd.DataFrame:
        """One design's (estimate - truth) / standard error, for each fit and parameter.

        Args:
            place: The design's position in `designs`.
        """
        fits, truth = self.succeeded(place), self.designs[place].params
        return pd.DataFrame({p: (fits[p] - truth[p]) / fits[f"se_{p}"] for p in PARAMETERS})


def _accuracy(design: Design, fits: pd.DataFrame) -> Rows:
    for name, truth in design.params.items():
        size, size_error = rmse(fits[name] - truth)
        coverage, coverage_error = share(covers(fits, name, truth))
        yield {
            "parameter": name,
            "true": truth,
            "bias": fits[name].mean() - truth,
            "rmse": size,
            "rmse_error": size_error,
            "mean_se": fits[f"se_{name}"].mean(),
            "coverage": coverage,
            "coverage_error": coverage_error,
        }


def _rejections(design: Design, fits: pd.DataFrame) -> Rows:
    params = design.params
    sizes = (params["alpha1"] - params["alpha2"], params["beta"], params["xi"])
    for effect, size in zip(EFFECTS, sizes, strict=True):
        rate, error = share(fits[f"p_{effect}"] < LEVEL)
        yield {"effect": effect, "null_is_true": size == 0, "rejected": rate, "error": error}
