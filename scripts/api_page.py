"""The manual's API page, from the docstrings of the public names."""

import logging
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import griffe

import nyc_collisions

_HEAD = """# Python API

<!-- Written by `make generate`, from the docstrings. -->

These are imported from `nyc_collisions`, and the figures from `nyc_collisions.report.figures`.
"""
_FIGURES = "nyc_collisions.report.figures"
_WIDTH = 100


def public_objects() -> dict[str, Any]:
    """Each public name's definition, the figures last."""
    logging.getLogger("griffe").setLevel(logging.ERROR)
    package = griffe.load(
        "nyc_collisions",
        search_paths=[Path(__file__).parent.parent],
        docstring_parser="google",
        extensions=griffe.load_extensions("dataclasses"),
    )
    figures = import_module(_FIGURES)
    values = {name: getattr(nyc_collisions, name) for name in nyc_collisions.__all__}
    values = dict(sorted(values.items(), key=lambda item: item[0].lower()))
    values |= {name: getattr(figures, name) for name in sorted(figures.__all__)}
    return {
        name: package[f"{value.__module__}.{value.__name__}".removeprefix("nyc_collisions.")]
        for name, value in values.items()
    }


def public_members(owner: Any) -> dict[str, Any]:
    """A class's methods and properties. Its fields are described under Attributes."""
    return {
        name: member
        for name, member in owner.all_members.items()
        if not name.startswith("_") and (member.is_function or _is_property(member))
    }


def api_page() -> str:
    """The text of docs/api.md."""
    objects = public_objects()
    lines = [_HEAD, " · ".join(f"[`{name}`](#{name.lower()})" for name in objects), ""]
    for name, found in objects.items():
        lines += [f"## `{name}`", "", *_entry(name, found)]
        members = public_members(found) if found.is_class else {}
        for member_name, member in members.items():
            if _is_property(member):
                lines.append(f"- `.{member_name}`: {_one_line(member.docstring.value)}")
        lines += [""] * (lines[-1] != "")
        for member_name, member in members.items():
            if not _is_property(member):
                lines += [f"### `{name}.{member_name}`", "", *_entry(member_name, member)]
    return "\n".join(lines)


def _is_property(member: Any) -> bool:
    return bool(member.labels & {"property", "cached"})


def _entry(name: str, found: Any) -> Iterator[str]:
    sections = found.docstring.parsed
    # Results are returned, not built, so their constructors are not shown.
    if found.is_function or any(section.kind.value == "parameters" for section in sections):
        yield from ["```text", _signature(name, found), "```", ""]
    for section in sections:
        yield from [*_section(section), ""]


def _signature(name: str, found: Any) -> str:
    parts, starred = [], False
    for parameter in found.parameters:
        kind = parameter.kind.name
        if parameter.name in ("self", "cls"):
            continue
        if kind == "keyword_only" and not starred:
            parts.append("*")
        starred |= kind in ("keyword_only", "var_positional")
        stars = {"var_positional": "*", "var_keyword": "**"}.get(kind, "")
        default = _default(parameter.default)
        parts.append(stars + parameter.name + (f"={default}" if default and not stars else ""))
    lines = [f"{name}("]
    for number, part in enumerate(parts):
        if len(lines[-1]) + len(part) + 2 > _WIDTH:
            lines[-1:] = [lines[-1].rstrip(), "    "]
        lines[-1] += part + ", " * (number < len(parts) - 1)
    return "\n".join(lines) + ")"


def _default(value: Any) -> str:
    is_declared = isinstance(value, griffe.ExprCall) and str(value.function) == "declare"
    return "" if value is None else str(value.arguments[0] if is_declared else value)


def _section(section: Any) -> list[str]:
    kind, value = section.kind.value, section.value
    if kind == "text":
        return [value]
    if kind == "examples":
        return ["```pycon", *(text for _, text in value), "```"]
    if kind == "admonition" and ">>>" in value.contents:
        return ["```pycon", value.contents, "```"]
    if kind == "admonition":
        return [f"**{section.title}.** {_one_line(value.contents)}"]
    if kind in ("returns", "yields"):
        told = (f"{item.name}: " * bool(item.name) + item.description for item in value)
        return [f"**{kind.capitalize()}.** {_one_line(' '.join(told))}"]
    if kind in ("raises", "warns"):
        told = (f"`{item.annotation}`: {_one_line(item.description)}" for item in value)
        return [f"**{kind.capitalize()}.** {' '.join(told)}"]
    dot = "." * (kind == "attributes")
    return [f"- `{dot}{item.name}`: {_one_line(item.description)}" for item in value]


def _one_line(text: str) -> str:
    return " ".join(text.split())
