"""The study's model in words and as an equation."""

from nyc_collisions.report.findings import Findings
from nyc_collisions.report.page import Block, fragment
from nyc_collisions.report.wording import STARTS
from nyc_collisions.study import ModelSettings


def definition(findings: Findings) -> list[Block]:
    """What the model is, its equation, and how it was fitted."""
    model = findings.inputs.study.model
    equation = fragment("equation.html", model=model, exposure=_has_exposure(findings))
    return [_distribution(findings), equation, f"{_terms(findings)} {_method(findings)}".strip()]


def has_covariates(model: ModelSettings) -> bool:
    return any([model.weekday, model.holidays, model.season, model.trend, model.covariates])


def _has_exposure(findings: Findings) -> bool:
    return findings.result.model.exposure is not None


def _distribution(findings: Findings) -> str:
    words, model = findings.words, findings.inputs.study.model
    family = "Poisson" if model.family == "poisson" else "negative binomial"
    form = "a log-linear form of " if model.link_function == "log" else ""
    factors = " times its exposure e" if _has_exposure(findings) else ""
    if has_covariates(model):
        factors += " times a factor for the covariates"
    return (
        f"This is {form}the threshold network GARCH model for counts (PTNGARCH) of Pan and Pan. "
        f"Given the past, the count y of {words.area.one} i at time t is {family}, and its mean is "
        f"the intensity λ{factors}:"
    )


def _terms(findings: Findings) -> str:
    words, model, sentences = findings.words, findings.inputs.study.model, []
    if model.decay:
        sentences.append(
            f"The weights w average over the {words.area.many} up to {model.max_distance} borders "
            "away, and fall with the number d of borders crossed."
        )
    elif model.network_effect:
        sentences.append(f"The weights w take the average over each {words.area.one}'s neighbours.")
    if model.link_function == "log" and _has_exposure(findings):
        sentences.append("The exposure is divided by its geometric mean.")
    if model.citywide and model.link_function != "log":
        sentences.append(f"The share s is the {words.area.one}'s part of all {words.event.many}.")
    if has_covariates(model):
        sentences.append("A past count is divided by its own factor before it enters.")
    if findings.overview.unknown:
        sentences.append("An unknown count is not scored, and its expectation stands in for it.")
    return " ".join(sentences)


def _method(findings: Findings) -> str:
    result = findings.result
    text = f"The model is fitted to {result.nobs:,} counts by maximum likelihood"
    if result.threshold is not None and len(tried := result.profile.index) > 1:
        text += f", keeping the best r from {tried.min():,} to {tried.max():,}"
    text += "."
    if result.bias_corrected:
        text += " The estimates are corrected for the bias that separate levels cause."
    if findings.inputs.study.model.garch:
        length = f" ({findings.words.span(result.hold_back)})" if result.init == "warmup" else ""
        text += f" The intensity starts at {STARTS[result.init]}{length}."
    return text + (" The stationarity condition is imposed." if result.stationary else "")
