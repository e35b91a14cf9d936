import os
import shutil
from pathlib import Path

import pytest

from orchestration.cli import main
from orchestration.environment import set_defaults

set_defaults()
# For the workers, and for every command that a test starts.
_STARTUP = str(Path(__file__).parent / "orchestration" / "clock")
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [os.environ.get("PYTHONPATH"), _STARTUP]))


@pytest.fixture(scope="session")
def shared_data():
    """Third-party data that the project may not ship: `rts-gmlc/` and `posted/`."""
    folder = Path(os.environ.get("DAYAHEAD_TEST_DATA", Path(__file__).parents[2] / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("set DAYAHEAD_TEST_DATA to a folder with rts-gmlc/ and posted/")
    return folder


@pytest.fixture
def browser_page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("Chromium is not on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu", "--disable-quic"])
        yield browser.new_page(viewport={"width": 1440, "height": 900})
        browser.close()


@pytest.fixture
def dayahead(capsys):
    """Run a command, expect this exit status, and return all that it printed."""

    def run(*arguments, status=0):
        code = main([str(argument) for argument in arguments])
        printed = "".join(capsys.readouterr())
        assert code == status, printed
        return printed

    return run
