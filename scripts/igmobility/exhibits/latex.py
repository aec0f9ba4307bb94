"""A table as LaTeX that needs only the booktabs package, and fits a page with lines of 6.5 inches."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import islice

from igmobility.exhibits.table import Table

Panel = tuple[str, list[list[str]]]

TYPE_SIZES = {
    95: r"\small\setlength{\tabcolsep}{5pt}",
    114: r"\footnotesize\setlength{\tabcolsep}{3pt}",
    130: r"\scriptsize\setlength{\tabcolsep}{2pt}",
}
"""Each under roughly the number of characters that it fits in a line."""
LINES_ON_A_PAGE = 38

# Omicron, and the capitals that look like Latin letters, have no commands. Unicode spells lambda without its b.
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi psi omega"
_CAPITALS = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
_SYMBOLS = {
    "\N{MINUS SIGN}": "-",
    "\N{INFINITY}": r"\infty",
    "\N{LESS-THAN OR EQUAL TO}": r"\leq",
    "\N{GREATER-THAN OR EQUAL TO}": r"\geq",
    "\N{NOT EQUAL TO}": r"\neq",
    "\N{ALMOST EQUAL TO}": r"\approx",
    "\N{SUPERSCRIPT TWO}": "^2",
    **{chr(ord("\N{SUBSCRIPT ZERO}") + digit): f"_{digit}" for digit in range(10)},
    **{
        unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MB', 'M')}"): f"\\{name}"
        for case, names in (("SMALL", _GREEK), ("CAPITAL", _CAPITALS))
        for name in names.split()
    },
    **{character: character for character in "<>|"},
}
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[]*`"}
    | {character: f"${command}$" for character, command in _SYMBOLS.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        '"': r"\texttt{\char34}",
        "\N{EN DASH}": "--",
    }
)


def latex(table: Table) -> str:
    """One float, or several under one number if the table is longer than a page."""
    panels = list(table.panels())
    body = [[column.heading for column in table.columns], *(cells for _, rows in panels for cells in rows)]
    widths = (max(map(len, column)) + 2 for column in zip(*body, strict=True))
    spans = table.groups() or [("", len(table.columns))]
    width = sum(max(len(name) + 2, sum(islice(widths, span))) for name, span in spans)
    size = next((command for fits, command in TYPE_SIZES.items() if width <= fits), TYPE_SIZES[max(TYPE_SIZES)])
    # A panel's heading that is longer than the rows must wrap, or it would stretch the last column. And columns in
    # small type, which stand close, should share whatever room is left.
    full_width = any(len(name) > width for name, _ in panels) or width > min(TYPE_SIZES)
    pages, lines = list(_pages(panels)), []
    for number, page in enumerate(pages, 1):
        caption = rf"\caption{{{_text(table.caption)}}}"
        if number > 1:
            caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{_text(table.caption)} (continued)}}"
        lines += [
            r"\begin{table}[htbp]",
            r"\centering",
            caption,
            r"\smallskip",
            size,
            *_tabular(table, page, full_width),
        ]
        if table.note and number == len(pages):
            lines += [r"\par\smallskip", rf"\parbox{{\linewidth}}{{\footnotesize \emph{{Notes:}} {_text(table.note)}}}"]
        lines.append(r"\end{table}")
    return "\n".join([*lines, ""])


def _pages(panels: list[Panel]) -> Iterator[list[Panel]]:
    """Break between panels, and inside one only if it fills a page on its own."""
    page: list[Panel] = []
    for name, rows in panels:
        for start in range(0, len(rows), LINES_ON_A_PAGE):
            part = rows[start : start + LINES_ON_A_PAGE]
            if page and sum(len(own) + 1.5 for _, own in page) + len(part) > LINES_ON_A_PAGE:
                yield page
                page = []
            page.append((name, part))
    yield page


def _tabular(table: Table, panels: list[Panel], full_width: bool) -> Iterator[str]:
    alignment = "".join("l" if column.digits is None else "r" for column in table.columns)
    environment = "tabular*" if full_width else "tabular"
    start = r"{\linewidth}{@{\extracolsep{\fill}}" if full_width else "{@{}"
    yield rf"\begin{{{environment}}}{start}{alignment}@{{}}}}"
    yield r"\toprule"
    if groups := table.groups():
        yield _row([rf"\multicolumn{{{span}}}{{c}}{{{_text(name)}}}" for name, span in groups])
        end = 0
        for name, span in groups:
            end += span
            if name:
                yield rf"\cmidrule(l){{{end - span + 1}-{end}}}"
    yield _row([_text(column.heading) for column in table.columns])
    yield r"\midrule"
    for index, (name, rows) in enumerate(panels):
        if index:
            yield r"\addlinespace"
        if name:
            heading = rf"\emph{{{_text(name)}}}"
            heading = rf"\rlap{{\parbox[t]{{\linewidth}}{{{heading}\strut}}}}" if full_width else heading
            yield _row([rf"\multicolumn{{{len(table.columns)}}}{{@{{}}l}}{{{heading}}}"])
        yield from (_row([_text(cell) for cell in cells]) for cells in rows)
    yield r"\bottomrule"
    yield rf"\end{{{environment}}}"


def _row(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _text(text: str) -> str:
    # pdflatex takes an accented letter only as one character, and no control character.
    plain = re.sub(r"[\s\x00-\x1f\x7f-\x9f]+", " ", unicodedata.normalize("NFC", text))
    return plain.translate(_ESCAPES)
