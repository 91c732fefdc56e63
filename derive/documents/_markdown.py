"""Markdown as the LaTeX that it stands for, line for line: its mathematics, its headings and its words."""

from __future__ import annotations

import html
import re

_FENCE = re.compile(r"[\s>]*(?P<mark>`{3,}|~{3,}|:{3,}(?=\s*\{math))\s*(?P<kind>.*)")
# MyST's directives hold Markdown, unless they are one of these.
_CODE_DIRECTIVE = re.compile(r"\{(code|literal|raw|mermaid|marimo|tikz|=|\.)|\{(r|python|julia|ojs|bash|octave)\b")
_MATHEMATICS = re.compile(
    r"(?P<silent><!--.*?(?:-->|\Z)|<(?P<tag>script|style|pre|code)\b.*?(?:</(?P=tag)>|\Z))"
    r"|(?:\{math\}|\$)`(?P<role>[^`]+)`\$?"
    r"|(?P<code>``[^\n]*?``|`[^`\n]*`|\\\$)"
    r"|\{\{<\s*katex\b[^>]*>\}\}(?P<shortcode>.*?)(?:\{\{<\s*/katex\s*>\}\}|\Z)"
    r"|\$\$(?P<dollars>.*?)(?:\$\$|\Z)"
    r"|(?P<environment>\\begin\{(?P<name>[a-zA-Z]+\*?)\}.*?(?:\\end\{(?P=name)\}|\Z))"
    r"|(?P<bracket>\\?\\)\[(?P<display>.*?)(?:(?P=bracket)\]|\Z)"
    r"|(?P<paren>\\?\\)\((?P<parenthesised>.{0,2000}?)(?P=paren)\)"
    # A dollar before a digit may be a price: it closes nothing, and no dollar after a space closes it.
    r"|\$(?!\d[^$]{0,2000}\s\$)(?P<inline>(?:[^$\n\\]|\\.|\n(?![ \t]*\n)){1,2000})\$(?!\d)",
    re.DOTALL,
)
_DEFINING = re.compile(r"\\(?:re)?newcommand|\\def\b|\\DeclareMathOperator")


def _without_code(text: str) -> str:
    """Code blocks become blank lines, and fenced mathematics a display."""
    lines = text.split("\n")
    closer, is_math = "", False
    directives: list[str] = []
    for n, line in enumerate(lines):
        fence = _FENCE.match(line)
        if closer and fence and fence["mark"].startswith(closer) and not fence["kind"]:
            lines[n], closer = "$$" if is_math else "", ""
        elif closer:
            lines[n] = line if is_math and not re.match(r"\s*:\w+:", line) else ""
        elif fence and "`" not in fence["kind"]:
            kind = fence["kind"].strip()
            is_math = kind.startswith(("math", "{math}"))
            lines[n] = "$$" if is_math else ""
            if not kind and directives[-1:] == [fence["mark"]]:
                directives.pop()
            elif kind.startswith("{") and not is_math and not _CODE_DIRECTIVE.match(kind):
                directives.append(fence["mark"])
            else:
                closer = fence["mark"]
    return "\n".join(lines)


def _words(text: str, starts_line: bool) -> str:
    text = re.sub(r"</?[a-zA-Z][^<>\n]{0,300}>|[\\%$&{}^_~*]", " ", text)
    heading = r"(?m)^ {0,3}#{1,6} (.*)" if starts_line else r"(?<=\n) {0,3}#{1,6} (.*)"
    return re.sub(heading, r"\\section{\1}", text).replace("#", " ")


def _formula(match: re.Match[str], is_escaped: bool) -> str:
    kind = next((k for k in ("shortcode", "dollars", "display", "environment") if match[k] is not None), None)
    body = match[kind] if kind else match["role"] or match["parenthesised"] or match["inline"] or ""
    if is_escaped or match["paren"] == "\\\\" or match["bracket"] == "\\\\":
        body = body.replace("\\_", "_").replace("\\*", "*")
    body = re.sub(r"&(lt|gt|amp);", lambda entity: html.unescape(entity[0]), body)
    # A comment must not swallow the closing delimiter, nor a blank line end the display.
    body = re.sub(r"(?m)(?<!\\)%.*$", " ", body)
    body = re.sub(r"(?m)^[ \t]*$", r"\\relax", body) if "\n" in body else body
    if kind == "environment" and _DEFINING.search(body) is None:
        is_whole = re.match(r"equation|align(at)?\*?$|gather\*?$|multline|eqnarray|flalign", match["name"])
        return body if is_whole else rf"\[{body}\]"
    before = match.string[match.start() - 1 : match.start()]
    after = match.string[match.end() : match.end() + 1]
    # Kramdown writes inline mathematics between double dollars too.
    is_inline = not kind or (
        kind == "dollars" and "\n" not in body and before == " " and after == " " and "=" not in body
    )
    return rf"\({body}\)" if is_inline else rf"\[{body}\]"


def as_latex(markdown: str) -> str:
    r"""
    >>> as_latex("# Waves\nIt costs $5, or $7 if $k_s = 2$.")
    '\\section{Waves}\nIt costs  5, or  7 if \\(k_s = 2\\).'
    """
    text = re.sub(r"(?m)^(?:[ \t]*>)+", " ", _without_code(markdown))
    is_escaped = "\\\\(" in text
    parts, at = [], 0
    for match in _MATHEMATICS.finditer(text):
        parts.append(_words(text[at : match.start()], at == 0))
        is_silent = match["silent"] or match["code"]
        parts.append(" " + "\n" * match[0].count("\n") if is_silent else _formula(match, is_escaped))
        at = match.end()
    return "".join([*parts, _words(text[at:], at == 0)])
