import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from nyc_collisions import PTNGARCH, InputError, PTNGARCHResult
from tests.ptngarch import plain

pytestmark = pytest.mark.filterwarnings("ignore::nyc_collisions.ptngarch.exceptions.FitWarning")
COUNTS, NETWORK = plain.sample(60, 4)
CELLS = pd.MultiIndex.from_product([pd.date_range("2022-01-03", periods=70), list(COUNTS)])
WORKS = pd.DataFrame({"works": np.random.default_rng(0).random(len(CELLS))}, CELLS)
EVERYTHING = {"area_levels": True, "weekday": True, "holidays": "US", "covariates": WORKS}
EVERYTHING |= {"citywide": True, "lags": 2, "family": "negbin"}


@pytest.mark.parametrize(
    "fit",
    [
        lambda: PTNGARCH(COUNTS, NETWORK).fit(cov="cluster"),
        lambda: PTNGARCH(COUNTS.to_numpy(), np.triu(np.arange(16).reshape(4, 4))).fit(99),
        lambda: PTNGARCH(COUNTS, NETWORK, threshold=False).fit(init="mean", stationary=True),
        lambda: PTNGARCH(COUNTS, NETWORK, lags=np.int64(2)).fit(np.arange(2, 4)),
        lambda: PTNGARCH(COUNTS[:50], NETWORK, **EVERYTHING).fit(3).update(COUNTS[50:]),
        lambda: PTNGARCH(COUNTS, NETWORK, covariates=WORKS[:240]).fit(3),
        lambda: PTNGARCH(COUNTS.mask(COUNTS == 2), NETWORK, decay=True).fit(3, hold_back=9),
        lambda: PTNGARCH(COUNTS, NETWORK, exposure=[1, 2, 3, 4], area_levels=True).fit(3),
        lambda: (
            PTNGARCH(COUNTS[:50], NETWORK, exposure=1 + WORKS[:200], link_function="log")
            .fit(3)
            .update(COUNTS[50:].mask(COUNTS == 2), exposure=1 + WORKS[200:])
        ),
    ],
)
def test_a_saved_result_is_the_same_result(fit, tmp_path):
    result = fit()
    result.save(tmp_path / "fit.json")
    loaded = PTNGARCHResult.load(tmp_path / "fit.json")
    assert loaded.to_dict() == result.to_dict()
    pd.testing.assert_frame_equal(loaded.fittedvalues, result.fittedvalues, check_freq=False)
    future = WORKS if result.problem.design else None
    ours, theirs = (each.forecast(3, 20, covariates=future).paths for each in (loaded, result))
    assert np.array_equal(ours, theirs)


def test_a_file_of_format_1_opens_whole():
    """The file holds a fit to simulated counts, and is never written again."""
    path = Path(__file__).with_name("fit_format_1.json")
    saved, loaded = json.loads(path.read_text()), PTNGARCHResult.load(path)
    assert dict(loaded.params) == pytest.approx(saved["params"])
    assert dict(loaded.bse) == pytest.approx(saved["bse"], rel=1e-6)
    assert loaded.panel.frame.to_numpy().tolist() == saved["counts"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda text: text[:200], "cannot be loaded"),
        (lambda text: "[]", "cannot be loaded"),
        (lambda text: "[" * 200_000, "nested too deeply"),
        (lambda text: text.replace('"theta": [', '"theta": [1'), "do not give its log-likelihood"),
        (lambda text: text.replace('"counts": [[', '"counts": [[1' + "0" * 15), "too large"),
        (lambda text: text.replace('"theta"', '"other"'), "lacks 'theta'"),
        (lambda text: text.replace('"format_version": 2', '"format_version": 9'), "newer"),
    ],
)
def test_a_damaged_or_newer_file_is_refused(change, message, tmp_path):
    path = tmp_path / "fit.json"
    PTNGARCH(COUNTS, NETWORK).fit(3).save(path)
    path.write_text(change(path.read_text()))
    with pytest.raises(InputError, match=message):
        PTNGARCHResult.load(path)


@pytest.mark.parametrize(
    "junk", [None, "x", -1, 10**400, [], {}, [[1]], {"a": 1}], ids=lambda x: str(x)[:9]
)
def test_no_damaged_entry_ends_in_a_traceback(junk, tmp_path):
    path = tmp_path / "fit.json"
    result = PTNGARCH(COUNTS, NETWORK, exposure=[1, 2, 3, 4]).fit(3)
    result.save(path)
    content, refused = json.loads(path.read_text()), 0
    for key in content:
        path.write_text(json.dumps(content | {key: junk}))
        try:
            loaded = PTNGARCHResult.load(path)
        except InputError:
            refused += 1
        else:
            assert loaded.to_dict()["bse"] == result.to_dict()["bse"], key
    assert refused >= 12
