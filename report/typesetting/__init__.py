"""A document as blocks, set in LaTeX or HTML."""

from ._breaking import width
from ._document import Block, Document, Equations, Heading, Paragraph, Picture, Table, literal
from ._html import render_html
from ._tex import TexError, compile_pdf, render_latex, to_latex

__all__ = [
    "Block",
    "Document",
    "Equations",
    "Heading",
    "Paragraph",
    "Picture",
    "Table",
    "TexError",
    "compile_pdf",
    "literal",
    "render_html",
    "render_latex",
    "to_latex",
    "width",
]
