"""Put the sections together into one HTML file that needs nothing else."""

from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from quality.report import summary
from quality.report.blocks import Section
from quality.report.day import ReviewedDay
from quality.report.sections.aggregates import aggregates
from quality.report.sections.constraints import constraints
from quality.report.sections.locations import locations
from quality.report.sections.money import money
from quality.report.sections.supply import supply


def render(day: ReviewedDay, changes: list[Section], *, held: bool) -> str:
    """`changes` are the sections that compare the day with others."""
    sections = [aggregates(day), locations(day), constraints(day), supply(day), money(day), *changes]
    return render_sections(day, sections, held=held)


def render_sections(day: ReviewedDay, sections: list[Section], *, held: bool) -> str:
    static = PackageLoader("quality.report", "static")
    templates = Environment(loader=static, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly_js = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    page = templates.get_template("page.html")
    return page.render(day=day, held=held, summary=summary, sections=sections, plotly_js=plotly_js)
