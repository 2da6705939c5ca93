"""A setting is declared once, as a field of a dataclass. Imports nothing heavy.

Its annotation gives the type and choices, and `declare` the default and help. Study keys, flags
and checks of type are all derived from that.
"""

from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from nyc_collisions.errors import InputError, require_choice, require_count, setting


@dataclass(frozen=True)
class Declaration:
    """One setting. `declare` describes the attributes; `kind` is its type without `| None`."""

    name: str
    kind: Any
    optional: bool
    default: Any
    help: str
    metavar: str | None
    least: float | None
    flag: str | None
    parse: Callable[[str], Any] | None
    repeatable: bool
    for_counts: bool
    hint: str

    @property
    def choices(self) -> tuple[str, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()


def declare(
    default: Any,
    help: str,
    metavar: str | None = None,
    *,
    least: float | None = None,
    flag: str | bool = True,
    parse: Callable[[str], Any] | None = None,
    repeatable: bool = False,
    for_counts: bool = False,
    hint: str = "",
) -> Any:
    """The field of a setting.

    Args:
        default: Its value unless given; `dataclasses.MISSING` if it must be given.
        help: What it does, for `--help`, editors and the manual.
        metavar: What help calls its value.
        least: The smallest number allowed.
        flag: False if it has no flag, or the flag's name where that is not the field's.
        parse: Reads the value, or one item of a repeatable one, from text.
        repeatable: Whether its flag may be given several times.
        for_counts: Whether it applies to a table of counts, and so to every command that reads one.
        hint: Advice to add when a value of the wrong type is refused.
    """
    details = {"help": help, "metavar": metavar, "least": least, "flag": flag, "parse": parse}
    details |= {"repeatable": repeatable, "for_counts": for_counts, "hint": hint}
    return field(default=default, metadata={"setting": details})


def declarations(owner: type) -> dict[str, Declaration]:
    """The settings that a dataclass declares, by name."""
    return _declarations(owner)


@cache
def _declarations(owner: type) -> dict[str, Declaration]:
    kinds = get_type_hints(owner)
    found = {}
    for item in fields(owner):
        if details := item.metadata.get("setting"):
            kind, optional = without_none(kinds[item.name])
            flag = item.name if details["flag"] is True else details["flag"] or None
            default = None if item.default is MISSING else item.default
            found[item.name] = Declaration(
                item.name, kind, optional, default, **details | {"flag": flag}
            )
    return found


def without_none(kind: Any) -> tuple[Any, bool]:
    """`X` from `X | None`, and whether None was allowed."""
    options = get_args(kind) if get_origin(kind) in (UnionType, Union) else (kind,)
    present = [option for option in options if option is not NoneType]
    return present[0] if len(present) == 1 else kind, len(present) < len(options)


def check_declared(settings: Any) -> None:
    """Refuse truths, numbers and choices that are not as declared; make NumPy's ones Python's."""
    for name, declared in declarations(type(settings)).items():
        value = getattr(settings, name)
        if value is not None or not declared.optional:
            object.__setattr__(settings, name, _checked(declared, value))


def plain_scalar(value: Any) -> Any:
    """A NumPy number or truth as Python's, without importing NumPy; anything else as it is."""
    is_numpy = type(value).__module__ == "numpy" and getattr(value, "ndim", 1) == 0
    return value.item() if is_numpy else value


def _checked(declared: Declaration, value: Any) -> Any:
    name, value = declared.name, plain_scalar(value)
    if declared.choices:
        require_choice(name, value, declared.choices)
    elif declared.kind is bool:
        # 0 and 1 can mean nothing else, but 12 and "no" would both pass for True.
        if not isinstance(value, Integral) or value not in (0, 1):
            problem = f"{setting(name)} must be true or false, not {value!r}. {declared.hint}"
            raise InputError(problem.strip())
        return bool(value)
    elif declared.kind is int:
        require_count(name, value, int(declared.least or 0))
    elif declared.kind is float:
        least = -float("inf") if declared.least is None else declared.least
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and least <= float(value) < float("inf")):
            bound = "" if declared.least is None else f" of at least {least:g}"
            raise InputError(f"{setting(name)} must be a number{bound}, not {value!r}.")
    return value
