"""Follow docs/tutorial.md and docs/python.md in the working folder, and compare what is printed with the pages.

As a script it tests an installed dayahead: `cd EMPTY_FOLDER && python PATH/tests/tutorial.py`.
"""

import doctest
import re
import subprocess
from datetime import datetime, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

DOCS = Path(__file__).parents[1] / "docs"


def page(name):
    tomorrow = datetime.now(ZoneInfo("Etc/GMT+5")).date() + timedelta(1)
    return (DOCS / f"{name}.md").read_text().replace("2026-07-15", str(tomorrow))


def in_shell(command):
    done = subprocess.run(command, shell=True, capture_output=True, text=True)
    return done.returncode, done.stdout, done.stderr


def follow(run=in_shell):
    """`run` gives a command's exit status, output and errors. Only a refusal's errors are shown on the page."""
    sessions = "".join(re.findall(r"```console\n(.*?)```", page("tutorial"), re.DOTALL))
    steps = re.findall(r"^\$ (.*)\n((?:[^$\n].*\n|\n)*)", sessions, re.MULTILINE)
    assert len(steps) == sessions.count("$ ") > 0
    for command, shown in steps:
        status, out, errors = run(command)
        assert status == (2 if "is not a number" in shown else 0), f"{command}\n{errors}"
        printed = errors if status else out
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), f"{command}\n{printed}"
    assert "</html>" in Path("review.html").read_text(encoding="utf-8")

    examples = doctest.DocTestParser().get_doctest(page("python"), {}, "python.md", None, 0)
    failed, tried = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(examples)
    assert tried and not failed


if __name__ == "__main__":
    follow()
    print("Both pages are as they say.")
