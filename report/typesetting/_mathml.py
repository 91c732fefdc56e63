"""LaTeX as MathML. It may be a stranger's, so nothing in it can become a link, a style or a tag of its own."""

from __future__ import annotations

import re
from html import escape, unescape
from xml.etree.ElementTree import Element

from latex2mathml.converter import convert_to_element

_ATTRIBUTES = {
    "xmlns", "display", "mathvariant", "stretchy", "fence", "form", "accent", "separator", "lspace", "rspace", "width",
    "minsize", "maxsize", "linethickness", "displaystyle", "scriptlevel", "columnalign", "columnspacing", "rowspacing",
    "movablelimits", "largeop",
}  # fmt: skip


def _markup(element: Element) -> str:
    """Browsers would draw faint accents, and bars with gaps."""
    text = unescape(element.text or "")
    attributes = {name: value for name, value in element.attrib.items() if name in _ATTRIBUTES}
    if element.tag == "mover" and not attributes:
        attributes["accent"] = "true"
    if text == "|" and attributes.get("stretchy") == "false":
        attributes |= {"lspace": "0", "rspace": "0"}
    shown = "".join(f' {name}="{escape(value)}"' for name, value in attributes.items())
    return f"<{element.tag}{shown}>{escape(text)}{''.join(map(_markup, element))}</{element.tag}>"


def mathml(source: str) -> str:
    """Browsers would also draw a lone upright letter in italic, and sin too close."""
    source = re.sub(r"(?<=[\w})]) ?(?=\\(sin|cos|tan|cot))", r" \\, ", source)
    source = re.sub(r"(\\(?:sin|cos|tan|cot|log|exp)h?|\\ln) (?=[A-Za-z\d]|\\(?!left|,|big))", r"\1 \\, ", source)
    return _markup(convert_to_element(re.sub(r"\\mathrm(?=\{\w\})", r"\\text", source)))
