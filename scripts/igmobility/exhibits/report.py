"""The report: one page that holds everything, images included."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from PIL import Image

TEMPLATE = Path(__file__).with_suffix(".html")


@dataclass(frozen=True)
class Section:
    anchor: str
    title: str
    finding: str
    sources: list[str]
    simulated: bool = False
    warnings: list[str] = field(default_factory=list)
    figures: list[str] = field(default_factory=list)
    """Paths of PNG files, which carry their captions."""
    tables: list[str] = field(default_factory=list)
    """Paths of tables in HTML, which are already escaped."""


def render(title: str, analyses: list[Section], samples: list[Section]) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"embedded": _embedded, "caption": _caption, "included": _included}
    template = environment.from_string(TEMPLATE.read_text(encoding="utf-8"))
    return template.render(title=title, analyses=analyses, samples=samples)


def _embedded(path: str) -> str:
    return "data:image/png;base64," + base64.b64encode(Path(path).read_bytes()).decode()


def _caption(path: str) -> str:
    with Image.open(path) as image:
        return str(image.info.get("Description", ""))


def _included(path: str) -> Markup:
    return Markup(Path(path).read_text(encoding="utf-8"))
