"""Put the sections together into one HTML file that needs nothing else."""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from quality.report import scales, summary
from quality.report.blocks import Section
from quality.report.day import ReviewedDay
from quality.report.sections.aggregates import aggregates
from quality.report.sections.constraints import constraints
from quality.report.sections.locations import locations
from quality.report.sections.money import money
from quality.report.sections.supply import supply

Links = Mapping[str, str]  # to other pages, by their words. Only a page that is served has any.

_PALETTES = {"rising": scales.RISING, "belowZero": scales.BELOW_ZERO, "aroundZero": scales.AROUND_ZERO}
# The files of static/scripts that each kind of block needs, in the order in which they must run.
_SCRIPTS = {
    "chart": ("common", "charts"),
    "finder": ("common", "charts", "search", "finder"),
    "explorer": ("common", "charts", "search", "colours", "shading", "gestures", "map", "lines", "explain", "explorer"),
}


def day_sections(day: ReviewedDay) -> list[Section]:
    return [aggregates(day), locations(day), constraints(day), supply(day), money(day)]


def render_day(day: ReviewedDay, sections: list[Section], links: Links, *, held: bool) -> str:
    return _render("day.html", sections, links, day=day, held=held, summary=summary)


def render_period(name: str, span: str, sections: list[Section], links: Links, footer: str = "") -> str:
    return _render("period.html", sections, links, name=name, span=span, footer=footer)


@cache
def _templates() -> Environment:
    static = PackageLoader("quality.report", "static")
    templates = Environment(loader=static, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _render(template: str, sections: list[Section], links: Links, **values: object) -> str:
    kinds = {block.kind for section in sections for block in section.blocks}
    scripts = dict.fromkeys(name for kind, names in _SCRIPTS.items() if kind in kinds for name in names)
    plotly_js = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8") if scripts else ""
    shared = {"sections": sections, "links": links, "scripts": scripts, "palettes": _PALETTES, "plotly_js": plotly_js}
    return _templates().get_template(template).render(shared | values)
