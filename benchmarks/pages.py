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
# Milliseconds a frame, each drawn to its end. Reading a pixel makes the browser finish it.
FRAMES = """async () => {
    const map = await explorerMap, slider = document.querySelector("#period");
    const timed = (act) => {
        const began = performance.now();
        for (let step = 1; step <= 24; step++) {
            act(step);
            map.paint();
            map.canvas.getContext("2d").getImageData(0, 0, 1, 1);
        }
        return (performance.now() - began) / 24;
    };
    const hour = timed((step) => { slider.value = step; slider.dispatchEvent(new Event("input")); });
    map.zoomAt(2, map.width / 2, map.height / 2);
    return [hour, timed(() => map.move(3, 2))];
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
        page.goto(page_file.as_uri(), timeout=300_000)
        ready_ms = page.evaluate("async () => (await explorerMap, performance.now())")
        hour_ms, drag_ms = page.evaluate(FRAMES)
    print(f"Without a GPU: ready in {ready_ms / 1000:.1f} s, {hour_ms:.0f} ms for an hour, {drag_ms:.0f} ms for a drag")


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
