"""A document as blocks, set in LaTeX or HTML."""

from ._breaking import Breaker, width
from ._document import (
    PAGE_EMS,
    Block,
    Contents,
    Document,
    Equations,
    Heading,
    Paragraph,
    Picture,
    Table,
    blocks_of,
    label_start,
    literal,
    numbering,
    power_of_ten,
    reference,
)
from ._html import render_html
from ._review_page import write_review
from ._templates import filled
from ._tex import TexError, compile_pdf, render_latex, to_latex

__all__ = [
    "PAGE_EMS",
    "Block",
    "Breaker",
    "Contents",
    "Document",
    "Equations",
    "Heading",
    "Paragraph",
    "Picture",
    "Table",
    "TexError",
    "blocks_of",
    "compile_pdf",
    "filled",
    "label_start",
    "literal",
    "numbering",
    "power_of_ten",
    "reference",
    "render_html",
    "render_latex",
    "to_latex",
    "width",
    "write_review",
]
