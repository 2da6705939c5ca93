"""What a program can rely on: public names, their homes, arguments, members and flags.

At a release, record it with `python -m tests.release.surface > tests/release/surface-VERSION.json`.
"""

import dataclasses
import inspect
import json
import re
import warnings
from importlib import import_module
from pathlib import Path

from typer.main import get_command

import nyc_collisions as package
from nyc_collisions.cli import app

OTHER_MODULES = ("report.figures", "ptngarch.exceptions", "bundled.rebuild")


def parameters(function):
    """Each parameter's name, kind and default; the default is None where there is none."""
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    return [[p.name, p.kind.name, _default(p)] for p in found if p.name != "self"]


def _default(parameter):
    if parameter.default is parameter.empty:
        return None
    plain = isinstance(parameter.default, str | int | float | None)
    return repr(parameter.default) if plain else "..."


def members(value):
    """Public attributes, with the parameters of those that are methods."""
    inherited = set(dir(tuple if isinstance(value, tuple) else object))
    names = [name for name in dir(value) if not name.startswith("_") and name not in inherited]
    methods = {n: m for n in names if inspect.isroutine(m := getattr(type(value), n, None))}
    return {
        name: parameters(getattr(value, name))
        if callable(methods.get(name)) and not dataclasses.is_dataclass(methods[name])
        else None
        for name in names
    }


def results():
    """One object of each kind that the public functions return."""
    warnings.simplefilter("ignore")
    city = package.load_city(study="nyc-2022")
    counts, network = city.counts.iloc[:90], city.network
    model = package.PTNGARCH(counts, network)
    fit = model.fit(thresholds=5)
    forecaster = package.Forecaster(counts, network, calendar="none")
    filtered = forecaster.fit()
    diagnosis = package.diagnose(counts, network)
    assessment = package.assess(fit)
    design = package.Design("band", 60, 10)
    return {
        "city": city,
        "study": city.study,
        "study.model": city.study.model,
        "study.geography": city.study.geography,
        "study.record_settings": city.study.record_settings,
        "study.portal": city.study.portal,
        "network": network,
        "model": model,
        "fit": fit,
        "fit.summary": fit.summary(),
        "fit.stationarity": fit.stationarity,
        "fit.wald": fit.wald_test([[0, 0, 0, 1, 0]]),
        "fit.forecast": fit.forecast(2, 10),
        "forecaster": forecaster,
        "forecaster.fit": filtered,
        "unusual_days": package.unusual_days(filtered),
        "backtest": package.backtest(counts, network, holdout=10, calendar="none"),
        "diagnose": diagnosis,
        "diagnose.effect": diagnosis.effects["garch"],
        "assess": assessment,
        "design": design,
        "monte_carlo": package.monte_carlo([design], 3, jobs=1),
    }


def flags():
    """Each command's arguments in order, and its flags."""
    return {
        name: {
            "arguments": [p.name for p in command.params if p.param_type_name == "argument"],
            "flags": sorted(
                flag for p in command.params for flag in (*p.opts, *p.secondary_opts) if "-" in flag
            ),
        }
        for name, command in get_command(app).commands.items()
    }


def names():
    """Public names by the module that they are imported from."""
    homes = {}
    stub = Path(package.__file__).with_suffix(".pyi").read_text("utf-8")
    for home, name in re.findall(r"from \.([\w.]+) import (\w+)", stub):
        homes.setdefault(home, {})[name] = parameters(getattr(package, name))
    for home in OTHER_MODULES:
        module = import_module(f"nyc_collisions.{home}")
        for name, value in vars(module).items():
            own = getattr(value, "__module__", "").startswith(module.__name__)
            own |= name in getattr(module, "__all__", ())
            if own and callable(value) and not name.startswith("_"):
                homes.setdefault(home, {})[name] = parameters(value)
    return homes


if __name__ == "__main__":
    found = {kind: members(value) for kind, value in results().items()}
    lines = [
        f'"{part}": {{\n'
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in content.items())
        + "\n}"
        for part, content in {"names": names(), "members": found, "commands": flags()}.items()
    ]
    print("{\n" + ",\n".join(lines) + "\n}")
