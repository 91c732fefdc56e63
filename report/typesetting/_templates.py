"""Filling the page templates. Their delimiters are ones that LaTeX, CSS and JavaScript leave free."""

from __future__ import annotations

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_ENVIRONMENT = Environment(
    loader=PackageLoader("report"),
    undefined=StrictUndefined,
    keep_trailing_newline=True,
    trim_blocks=True,
    variable_start_string="<<",
    variable_end_string=">>",
    block_start_string="<%",
    block_end_string="%>",
    comment_start_string="<#",
    comment_end_string="#>",
)
_ENVIRONMENT.filters["literal"] = ascii


def filled(template: str, /, **markup: Any) -> str:
    """The values must already be escaped."""
    return _ENVIRONMENT.get_template(template).render(**markup)
