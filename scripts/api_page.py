"""The manual's API page, from the docstrings of the public names."""

import inspect
import logging
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import nyc_collisions
from nyc_collisions.report import figures

_HEAD = """# Python API

<!-- Written by `make generate`, from the docstrings. -->

These are imported from `nyc_collisions`, and the figures from `nyc_collisions.report.figures`.
[Commands and API](reference.md#python) lists them by task.
"""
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
    return {
        name: package[f"{value.__module__}.{value.__name__}".removeprefix("nyc_collisions.")]
        for name, value in _public_values().items()
    }


def _public_values() -> dict[str, Any]:
    return {
        name: getattr(module, name)
        for module in (nyc_collisions, figures)
        for name in sorted(module.__all__, key=lambda name: (name.lower(), name.swapcase()))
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
    lines, values = [_HEAD], _public_values()
    for name, found in public_objects().items():
        lines += [f"## `{name}`", "", *_entry(name, found, values[name])]
        members = public_members(found) if found.is_class else {}
        for member_name, member in members.items():
            if _is_property(member):
                lines.append(f"- `.{member_name}`: {_one_line(member.docstring.value)}")
        lines += [""] * (lines[-1] != "")
        for member_name, member in members.items():
            if not _is_property(member):
                entry = _entry(member_name, member, getattr(values[name], member_name))
                lines += [f"### `{name}.{member_name}`", "", *entry]
    return "\n".join(lines)


def _is_property(member: Any) -> bool:
    return bool(member.labels & {"property", "cached"})


def _entry(name: str, found: Any, value: Any) -> Iterator[str]:
    sections = found.docstring.parsed
    # Results are returned, not built, so their constructors are not shown.
    if found.is_function or any(section.kind.value == "parameters" for section in sections):
        yield from ["```text", _signature(name, value), "```", ""]
    for section in sections:
        yield from [*_section(section), ""]


def _signature(name: str, value: Any) -> str:
    """The call with its defaults' values, wrapped between arguments."""
    signature = inspect.signature(value)
    bare = [
        p.replace(annotation=p.empty, default=_Shown.of(p.default))
        for p in signature.parameters.values()
        if p.name != "self"
    ]
    call = name + str(signature.replace(parameters=bare, return_annotation=signature.empty))
    return textwrap.fill(call, _WIDTH, subsequent_indent="    ", break_on_hyphens=False)


class _Shown(str):
    """A default as a reader should see it: a function by its name, and not by its address."""

    __repr__ = str.__str__

    @classmethod
    def of(cls, default: Any) -> Any:
        return cls(default.__name__) if inspect.isfunction(default) else default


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
