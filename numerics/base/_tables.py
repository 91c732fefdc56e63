"""Results that show as a table, in a terminal and in a notebook."""

from __future__ import annotations

from html import escape


class Tabular:
    def _table(self) -> tuple[list[str], list[list[str]], str]:
        """The header, the rows and a closing remark."""
        raise NotImplementedError

    def __str__(self) -> str:
        header, rows, remark = self._table()
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)]
        return "\n".join([*lines, remark]).rstrip()

    def _repr_html_(self) -> str:
        header, rows, remark = self._table()
        lines = [
            "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
            for tag, row in (("th", header), *(("td", row) for row in rows))
        ]
        return f"<table>{''.join(lines)}</table><p>{escape(remark)}</p>"
