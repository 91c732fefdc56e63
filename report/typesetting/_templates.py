"""Filling the page templates. Their delimiters are ones that LaTeX, CSS and JavaScript leave free."""

from __future__ import annotations

from jinja2 import Environment, PackageLoader, StrictUndefined

_ENVIRONMENT = Environment(
    loader=PackageLoader("report"),
    undefined=StrictUndefined,
    keep_trailing_newline=True,
    variable_start_string="<<",
    variable_end_string=">>",
    block_start_string="<%",
    block_end_string="%>",
    comment_start_string="<#",
    comment_end_string="#>",
)


def filled(name: str, **markup: str) -> str:
    """The values must already be escaped."""
    return _ENVIRONMENT.get_template(name).render(**markup)
