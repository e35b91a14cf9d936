"""Great Expectations' Data Docs for a day's suites, as one page that loads nothing from the network."""

import html
import re

from great_expectations.render.renderer import ValidationResultsPageRenderer
from great_expectations.render.view import DefaultJinjaPageView

from inputs.day import DayInputs
from network.grid import Grid
from quality.batches import Views, batches
from quality.suites import expected_of
from quality.validation import Validator

# The library's frame takes scripts, styles and a logo from outside hosts. Only its sections are kept.
_SECTIONS = re.compile(r'<div\s+id="section-1".*?(?=<footer)', re.DOTALL)
_OUTSIDE = re.compile(r"<(script|style)\b.*?</\1>|<(link|img)\b[^>]*>|</?a\b[^>]*>|Show more info\.\.\.", re.DOTALL)
_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body {{ font: 15px/1.45 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }}
section {{ border-top: 2px solid #444; margin-top: 2rem; }}
h5, h6 {{ font-size: 1rem; margin: 1rem 0 .25rem; }}
table {{ border-collapse: collapse; width: 100%; }}
th, td {{ border-bottom: 1px solid #ddd; padding: .3rem .6rem; text-align: left; vertical-align: top; }}
.collapse {{ display: none; }} .badge {{ font-weight: 600; }}
.text-success {{ color: #176b2c; }} .text-danger {{ color: #b3261e; }}
.fa-check-circle::before {{ content: "\\2713"; }} .fa-times::before {{ content: "\\2717"; }}
</style></head><body><h1>{title}</h1>{sections}</body></html>
"""


def data_docs(inputs: DayInputs, grid: Grid, views: Views) -> str:
    """Validate the views and render each suite's result."""
    sections, validator = [], Validator()
    for name, batch in batches(inputs, grid, views).items():
        if batch.rows.empty:
            sections.append(f"<section><h2>{name}</h2><p>Not run: there are no rows.</p></section>")
            continue
        result = validator.result(name, batch.rows, expected_of(name))
        page = DefaultJinjaPageView().render(ValidationResultsPageRenderer().render(result))
        sections.append(f"<section><h2>{name}</h2>{_OUTSIDE.sub('', _SECTIONS.findall(page)[0])}</section>")
    title = html.escape(f"Data Docs: {inputs.settings.name}, {inputs.day}")
    return _PAGE.format(title=title, sections="".join(sections))
