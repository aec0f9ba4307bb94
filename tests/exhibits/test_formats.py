import io
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from igmobility.exhibits import formats
from igmobility.exhibits.table import Column, Table, number, p_value

AWKWARD = [
    r"R&D, 50% of $1 #1 a_b {c} ~ ^ \input{x}",
    '[18, 25) * | <b>"x"</b> `y`',
    "Malm\u00f6, Malmo\u0308, \u03c1 \u2264 1, \u03c3\u00b2, \u0394\u03bb\u2083 \u00d7 2",
    "two\n\nlines\x85",
    "=1+1",
]
COLUMNS = [Column("label", "Label"), Column("value", "Mean", 2, "Group & co"), Column("p", "p", p_value, "Group & co")]


def table(labels=AWKWARD, panel="Panel_1"):
    data = pd.DataFrame({"label": labels, "value": -1234.56789, "p": 0.0001, "panel": panel})
    return Table("Sons' 100% <share>", data, COLUMNS, AWKWARD[0], "panel")


def test_numbers():
    shown = [number(value, 2) for value in (1234.567, -0.5, -0.001, np.nan, -np.inf)]
    assert shown == ["1,234.57", "\N{MINUS SIGN}0.50", "0.00", "\N{EN DASH}", "\N{MINUS SIGN}\N{INFINITY}"]
    assert [p_value(0.0004), p_value(0.0456)] == ["< 0.001", "0.046"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_latex_compiles_and_fits_the_page_whatever_the_labels_and_the_size(tmp_path):
    wide = replace(table(["row"]), columns=[COLUMNS[0], *[COLUMNS[1]] * 10])
    tables = [table(), table(panel="A long heading " * 12), table(["row"] * 100), table([]), wide]
    preamble = r"\documentclass[11pt]{article}\usepackage[margin=1in]{geometry}\usepackage{booktabs}\begin{document}"
    body = "".join(formats.latex(one.marked(simulated=True)) for one in tables)
    (tmp_path / "paper.tex").write_text(rf"{preamble}{body}\typeout{{tables: \thetable}}\end{{document}}", "utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout
    assert f"tables: {len(tables)}" in done.stdout


def test_a_long_latex_table_keeps_every_row_and_breaks_between_panels():
    text = formats.latex(table([f"row{index}" for index in range(50)], ["First"] * 25 + ["Second"] * 25))
    first, second = text.split("(continued)")
    assert (first.count("\nrow"), second.count("\nrow")) == (25, 25)
    assert "Notes" in second
    assert "Notes" not in first


def test_markdown_keeps_each_row_on_one_line_with_all_its_cells():
    rows = [line for line in formats.markdown(table()).splitlines() if line.startswith("|")]
    assert len(rows) == 3 + len(AWKWARD)
    assert {row.replace(r"\|", "").count("|") for row in rows} == {4}
    assert "<b>" not in "".join(rows)


def test_csv_keeps_full_precision_and_runs_no_formula():
    frame = pd.read_csv(io.StringIO(formats.csv(table().marked(simulated=True))))
    assert frame["Label"].tolist() == [*AWKWARD[:-1], "'=1+1"]
    assert set(frame["Group & co: Mean"]) == {-1234.56789}
    assert set(frame["Data"]) == {"simulated"}


def test_html_shows_labels_as_text():
    page = ElementTree.fromstring(formats.html(table()))
    assert [cell.text for cell in page.iterfind(".//td[@class='text']")] == AWKWARD
    assert page.find("figcaption").text == "Sons' 100% <share>"


def test_plain_text_lines_up():
    lines = formats.text(table(["a", "longer label"])).splitlines()
    assert len({len(lines[index]) for index in (1, 2, 3, 5, 6)}) == 1


def test_a_row_can_have_its_own_digits():
    data = pd.DataFrame({"value": [0.2414, 43.968], "digits": [np.nan, 1]})
    ((_, cells),) = Table("", data, [Column("value", "Value", 3)], row_digits="digits").panels()
    assert cells == [["0.241"], ["44.0"]]


def test_latex_spreads_the_columns_of_a_table_in_small_type():
    wide = replace(table(["row"]), columns=[COLUMNS[0], *[COLUMNS[1]] * 9])
    assert "tabular*" in formats.latex(wide)
    assert "tabular*" not in formats.latex(table(["row"]))
