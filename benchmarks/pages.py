"""The review pages of large markets: the time to write them, their size, and the map's speed in Chromium.

    uv run python benchmarks/pages.py [FOLDER]

The priced markets are kept in FOLDER, if one is named, and used again.
"""

import resource
import shutil
import sys
import tempfile
from datetime import date, timedelta
from pathlib import Path

from long_run import fill_days
from measure import DAYAHEAD, FIRST_DAY, make_market, measure

MONTH_DAYS = 31
FRAMES = 24
# Reading a pixel makes the browser draw each frame to its end.
ANIMATION = """async ([what, frames]) => {
    const map = await explorerMap, slider = document.querySelector("#period");
    for (let step = 1; step <= frames; step++) {
        if (what === "drag") map.move(3, 2);
        else Object.assign(slider, { value: step }).dispatchEvent(new Event("input"));
        map.paint();
        map.canvas.getContext("2d").getImageData(0, 0, 1, 1);
    }
}"""


def priced(root: Path, case: str, days_before: int, *options: str) -> Path:
    if not root.exists():
        measure(DAYAHEAD, "run", make_market(root, case, *options), "--day", FIRST_DAY)
        fill_days(root, days_before)
    return root


def write(what: str, out: Path, *arguments: object) -> None:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    took = measure(DAYAHEAD, "report", *arguments, "--out", out)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    processor_s = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    size_mb = out.stat().st_size / 1e6
    print(f"{what}: {took.seconds:.1f} s, {processor_s:.1f} processor s, {took.gib:.2f} GiB, {size_mb:.1f} MB")


def draw(page_file: Path) -> None:
    from playwright.sync_api import sync_playwright

    if not (chromium := shutil.which("chromium")):
        return print("Chromium is not on PATH, so the map is not timed.")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"]).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")

        def processor_s() -> float:
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(each["value"] for each in metrics if each["name"] == "ThreadTime")

        page.goto(page_file.as_uri(), timeout=300_000)
        page.evaluate("async () => { await explorerMap; }")
        print(f"In Chromium without a GPU, the page's thread: ready in {processor_s():.1f} processor s")
        for what in "hour", "drag":
            began = processor_s()
            page.evaluate(ANIMATION, [what, FRAMES])
            print(f"  each {what}: {1000 * (processor_s() - began) / FRAMES:.0f} processor ms a frame")


def main(folder: Path) -> None:
    large = priced(folder / "10000", "case10000_goc", 1)
    write("A day at 10,000 buses", folder / "day.html", large, "--day", FIRST_DAY)
    draw(folder / "day.html")
    medium = priced(folder / "2000", "case2000_goc", MONTH_DAYS - 1, "--losses", "dc")
    first = date.fromisoformat(FIRST_DAY) - timedelta(MONTH_DAYS - 1)
    write("A month at 2,000 buses", folder / "month.html", medium, "--day", first, "--to", FIRST_DAY)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1] if sys.argv[1:] else scratch).absolute())
