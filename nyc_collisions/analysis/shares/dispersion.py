"""How much more than Poisson counts an area's counts vary between blocks of periods."""

import numpy as np

from nyc_collisions.analysis.shares.cells import Cells, quotient


def dispersion(fitted: Cells) -> np.ndarray:
    """Each area's variance over its mean, at least 1. The cells' exposure is their fitted mean.

    Differences of successive blocks are used, which drift and a lasting shift hardly touch.
    An area's own figure is shrunk towards that of areas of its size.
    """
    counts, means = fitted.counts, fitted.exposure
    scales = means[1:] * means[:-1] * (means[1:] + means[:-1])
    squares = quotient((counts[1:] * means[:-1] - counts[:-1] * means[1:]) ** 2, scales)
    pairs = (scales > 0).sum(axis=0)
    found = np.ones(counts.shape[1])
    if not (seen := pairs > 0).any():
        return found
    totals = means.sum(axis=0)
    sizes = quotient(totals, (means > 0).sum(axis=0))[seen]
    # An area has a part in the city's level, which hides that share of its variance.
    unhidden = np.maximum(1 - totals / totals.sum(), 0.05)
    own = (quotient(squares.sum(axis=0), pairs) / unhidden)[seen]
    # The squared coefficient of variation of `own`; rare events add the second term.
    noise = (3 + 1 / sizes) / pairs[seen]
    margin = 1 + 3 * np.sqrt(noise)

    usual = _by_size(own, sizes, noise, margin)
    departures = np.minimum(own / usual, margin) - 1
    spread = max(np.average(departures**2 - noise, weights=noise**-2), 0.01)
    shrunk = usual + (own - usual) * spread / (spread + noise)
    found[seen] = np.maximum(shrunk, own / margin).clip(min=1)
    return found


def _by_size(
    own: np.ndarray, sizes: np.ndarray, noise: np.ndarray, margin: np.ndarray
) -> np.ndarray:
    """The line a + b x size: events that come in clusters raise a, and shocks to rates raise b."""
    usual = np.full(len(own), max(np.median(own), 1.0))
    design = np.column_stack([np.ones(len(own)), sizes / sizes.mean()])
    for _ in range(4):
        excess = np.minimum(own, 2 * margin * usual) - 1
        weights = 1 / (usual * np.sqrt(noise))
        fits = []
        for columns in ([0, 1], [0], [1]):
            part = design[:, columns]
            slopes = np.linalg.lstsq(part * weights[:, None], excess * weights)[0]
            fits.append(part @ slopes.clip(min=0))
        usual = 1 + min(fits, key=lambda fit: np.sum(((excess - fit) * weights) ** 2))
    return usual


def autocorrelation(fitted: Cells, parameters: int = 1) -> float:
    """The typical area's correlation of residuals in successive blocks, from 0 to 0.8."""
    residuals = quotient(fitted.counts - fitted.exposure, np.sqrt(fitted.exposure))
    squares = (residuals**2).sum(axis=0)
    if not (seen := squares > 0).any():
        return 0.0
    own = (residuals[1:] * residuals[:-1]).sum(axis=0)[seen] / squares[seen]
    # Each parameter fitted to an area biases its correlation down by about 1 / blocks.
    return float(np.clip(np.median(own) + parameters / len(fitted), 0, 0.8))


def long_run_factor(correlation: float) -> float:
    """How much an autoregression raises the variance of a long sum over what `dispersion` gives."""
    return (1 + correlation) / (1 - correlation) ** 2
