"""Reading a review page: as text, and in a browser."""

import html
import json
import re

from playwright.sync_api import expect

from publication.display.report import report_page
from tests.publication.made_up import DAY

HOSTILE = ["<script>window.hacked=1</script>", "</script><img src=x onerror=hacked=1>", "=1+1", "<a href='//x'>a</a>"]
PHONE = {"width": 390, "height": 844}

expect.set_options(timeout=60_000)


def page_text(root, day=DAY, **options):
    text = report_page(root, day, **options)
    (root / "page.html").write_text(text, encoding="utf-8")
    return text


def section(text, anchor):
    return re.search(rf'<section id="{anchor}">(.*?)</section>', text, re.DOTALL)[1]


def cells(markup):
    rows = re.findall(r"<tr>(.*?)</tr>", re.sub(r"</?a\b[^>]*>", "", markup))
    return [list(map(html.unescape, re.findall(r"<td[^>]*>(.*?)</td>", row))) for row in rows]


def charts(markup):
    return [json.loads(text) for text in re.findall(r'<script type="application/json">(.*?)</script>', markup)]


def opened(browser_page, address, own=None):
    """Open a page, and return a list that gathers its errors and whatever it asks for outside `own`."""
    trouble, own = [], (own or address, "data:", "blob:")
    browser_page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    browser_page.on("pageerror", lambda error: trouble.append(str(error)))
    browser_page.on("request", lambda request: request.url.startswith(own) or trouble.append(request.url))
    browser_page.set_default_timeout(120_000)  # other tests may have the cores
    browser_page.goto(address)
    wait_for_charts(browser_page)
    return trouble


def wait_for_charts(page):
    page.wait_for_function("() => [...document.querySelectorAll('.plot')].every(p => p.querySelector('.xtick'))")


def search(page, typed):
    page.get_by_role("combobox", name="Find a location").first.fill(typed)
    page.keyboard.press("Enter")


def assert_no_markup_got_in(page):
    assert page.locator("img, a[href*='//x'], svg a").count() == 0
    assert page.evaluate("() => window.hacked") is None


def assert_fits_a_phone(page):
    """Nothing sticks out, and each chart gives more than half the screen's width to the plot itself."""
    page.set_viewport_size(PHONE)
    page.wait_for_function("() => [...document.querySelectorAll('.plot')].every(p => p.layout?.width < 390)")
    wait_for_charts(page)
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]
    areas = page.locator(".plot .nsewdrag").evaluate_all("all => all.map(a => [a.getBBox().width, a.getBBox().height])")
    assert areas and all(width > 200 and height > 70 for width, height in areas), areas
