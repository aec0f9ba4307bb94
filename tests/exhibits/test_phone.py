"""The report in a real browser, at a phone's width."""

import json
import os
import re
import shutil
import subprocess
from html import escape

import pandas as pd
import pytest

from igmobility.exhibits import formats, overview
from igmobility.exhibits.report import Section, render

BROWSER = shutil.which("chromium")
QUIET = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
# A headless window cannot be this narrow, but a frame can.
FRAME = """<iframe width="390" height="3000" srcdoc="{page}" onload="
  const cells = [...this.contentDocument.querySelectorAll('td, th')];
  document.title = JSON.stringify(cells.map(cell => cell.getBoundingClientRect().right));"></iframe>"""


@pytest.mark.skipif(not BROWSER, reason="chromium is not installed")
def test_the_overview_needs_no_scrolling(tmp_path):
    row = {"origin": "USA (PSID)", "simulated": True, "analysis": "usa", "title": "The elasticity of earnings " * 3}
    row |= {"label": "Two-sample 2SLS: Education and occupation", "target": "geometric mean", "bound": "neither"}
    row |= {"estimate": 0.367, "conf_low": -0.131, "conf_high": 0.603, "truth": 0.42, "n": 14_720}
    (table := tmp_path / "table.html").write_text(formats.html(overview.table(pd.DataFrame([row]))), "utf-8")
    page = render("Study", [], [], Section("overview", "Overview", "", [], tables=[str(table)]))
    (frame := tmp_path / "frame.html").write_text(FRAME.format(page=escape(page)), "utf-8")

    command = [BROWSER, *QUIET.split(), "--disable-component-update", f"--user-data-dir={tmp_path / 'profile'}"]
    command += ["--no-sandbox"] if os.geteuid() == 0 else []
    shown = subprocess.run([*command, "--dump-dom", frame.as_uri()], capture_output=True, text=True, timeout=120)
    edges = json.loads(re.search(r"<title>(\[.*?\])</title>", shown.stdout)[1])
    assert len(edges) > 16
    assert max(edges) <= 390 - 16  # the page's margin
