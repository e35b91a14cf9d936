"""Put the sections together into one HTML file that needs nothing else."""

from collections.abc import Mapping
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from quality.report.day import ReviewedDay
from quality.report.sections.aggregates import aggregates
from quality.report.sections.changes import since_day_before, since_revision_before
from quality.report.sections.constraints import constraints
from quality.report.sections.locations import locations
from quality.report.sections.money import money
from quality.report.sections.supply import supply
from quality.report.summary import summary


def render(
    day: ReviewedDay,
    day_before: ReviewedDay | None,
    revision_before: ReviewedDay | None,
    changed_files: Mapping[str, str],
    *,
    held: bool,
) -> str:
    sections = [
        *(section(day) for section in (aggregates, locations, constraints, supply, money)),
        since_day_before(day, day_before),
        since_revision_before(day, revision_before, changed_files),
    ]
    templates = Environment(
        loader=PackageLoader("quality.report", "static"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    plotly_js = files("plotly").joinpath("package_data", "plotly.min.js").read_text(encoding="utf-8")
    return templates.get_template("page.html").render(
        day=day, summary=summary(day, held), sections=sections, plotly_js=plotly_js
    )
