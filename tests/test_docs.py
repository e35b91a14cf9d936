"""The manual's queries run, and it names all that users can name."""

import re
import shlex
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import yaml

from inputs.example.folder import write_example
from inputs.settings import Settings
from inputs.suites.expectations import ALLOWED
from inputs.tables.schemas import REAL_TIME_TABLES, TABLES
from orchestration.cli import main
from orchestration.cli.arguments import COMMANDS
from publication.store import reading, real_time
from publication.store.schema import RECORDS, VIEWS
from quality.catalog import CHECKS
from tests import tutorial
from tests.support import CASES, copy_case, publish_folder, query

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    return (DOCS / f"{name}.md").read_text()


def test_the_tutorial_and_the_python_page_print_what_they_show(tmp_path, monkeypatch, capsys):
    def run(command):
        program, *arguments = shlex.split(command)
        return (main(arguments), *capsys.readouterr()) if program == "dayahead" else tutorial.in_shell(command)

    monkeypatch.chdir(tmp_path)
    tutorial.follow(run)


def defined_in(text):
    return [name for cell in re.findall(r"^\| (`[^|]*`) \|", text, re.MULTILINE) for name in re.findall(r"\w+", cell)]


def test_every_column_of_the_tables_and_views_is_defined_once(tmp_path):
    sections = dict(section.split("\n", 1) for section in page("columns").split("\n## "))
    for name, table in TABLES.items():
        own = {column.name for column in table.columns} - {*defined_in(sections["In several tables"])}
        assert sorted(defined_in(sections[name])) == sorted(own)
    names, _, table = page("database").split("## What the columns mean")[1].split("\n## ")[0].partition("| Column")
    defined = [*re.findall(r"`(\w+)`", names), *defined_in(table)]
    with reading(tmp_path) as db:
        published = {row[0] for view in (*VIEWS, *RECORDS) for row in db.execute(f"DESCRIBE {view}").fetchall()}
    assert len(defined) == len(set(defined)) and published - set(defined) == set()
    assert [name for name in COMMANDS.choices if f"| `{name} " not in page("commands")] == []


def test_the_files_that_the_pages_name_are_printed(tmp_path, dayahead):
    assert (DOCS.parent / "deploy" / "dagster.yaml").read_text() == dayahead("template", "dagster.yaml")
    [place] = yaml.safe_load(dayahead("template", "workspace.yaml"))["load_from"]
    assert (Path(place["python_module"]["working_directory"]) / "orchestration" / "definitions.py").is_file()
    service = dayahead("template", "dayahead.service", copy_case("core/next_mw", tmp_path / "100% wind"))
    start = shlex.split(re.search("^ExecStart=(.*)", service, re.MULTILINE)[1])
    assert start[0] == sys.executable and start[-2:] == ["ui", str(tmp_path / "100%% wind")]
    assert "usage: dayahead ui" in subprocess.check_output([*start, "--help"], text=True)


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
