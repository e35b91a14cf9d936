"""The manual's queries run, and it names all that users can name."""

import re
from dataclasses import fields
from pathlib import Path

from inputs.example.folder import write_example
from inputs.settings import Settings
from inputs.suites.expectations import ALLOWED
from inputs.tables.schemas import REAL_TIME_TABLES, TABLES
from publication.store import real_time
from publication.store.schema import RECORDS, VIEWS
from quality.catalog import CHECKS
from tests.support import CASES, publish_folder, query

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text()


def test_every_ready_query_answers_on_the_demo(tmp_path):
    publish_folder(tmp_path, write_example(tmp_path, "miso").tomorrow)
    queries = re.findall(r"```sql\n(.*?)```", page("sql"), re.DOTALL)
    assert len(queries) == page("sql").count("\n## ")
    for sql in queries:
        assert query(tmp_path, sql), sql


def test_every_column_setting_view_and_check_is_documented():
    for name, table in TABLES.items():
        [row] = re.findall(rf"^\| `{name}` \| (\w+,.*) \|$", page("market-folder"), re.MULTILINE)
        assert set(re.findall(r"\w+", row)) == {column.name for column in table.columns}
    named = {"settings": fields(Settings), "checks": CHECKS}
    assert [each.name for name, all_ in named.items() for each in all_ if f"`{each.name}`" not in page(name)] == []
    assert [kind for kind in ALLOWED if f"`{kind}`" not in page("own-suites")] == []
    assert [view for view in (*VIEWS, *RECORDS) if f"`{view}`" not in page("database")] == []


def test_the_real_time_tables_and_views_are_documented():
    text = page("real-time-operations")
    for name in REAL_TIME_TABLES.keys() - TABLES.keys():
        [row] = re.findall(rf"^\| `{name}`: (.*?) \|", text, re.MULTILINE)
        assert set(re.findall(r"\w+", row)) == {column.name for column in REAL_TIME_TABLES[name].columns}
    assert [view for view in real_time.VIEWS if view.removeprefix("rt_") not in VIEWS and f"`{view}`" not in text] == []


def test_links_and_the_cases_that_the_tariffs_cite_exist():
    for path in *DOCS.glob("*.md"), *DOCS.parent.glob("*.md"):
        for target in re.findall(r"\]\((?!http|#)([^)#]+)", path.read_text()):
            assert (path.parent / target).exists(), f"{path.name} links to {target}"
    cited = re.findall(r"`(\w+/\w+)` \|$", page("tariffs"), re.MULTILINE)
    assert cited and all((CASES / case).is_dir() for case in cited)
