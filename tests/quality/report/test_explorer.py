"""The map, the search and the explanations, clicked through on a market that is really priced."""

import networkx as nx
import numpy as np
import pytest
from playwright.sync_api import expect

from publication.explain.facts import explain
from publication.pages import network
from quality.report.explorer.layout import positions
from tests.publication.made_up import DAY, publish_day
from tests.quality.report.reading import assert_fits_a_phone, charts, opened, page_text, search, section
from tests.support import copy_case, load_market, price_market, query, write

PIXEL = "([x, y]) => [...document.querySelector('#stage canvas').getContext('2d').getImageData(x, y, 1, 1).data]"


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """The five-bus system. Line 4_5 binds from hour 7, line 1_2 is nearly full then, and hour 1 has negative prices."""
    root = copy_case("core/five_bus", tmp_path_factory.mktemp("market"), losses="dc", reference="load")
    write(
        root,
        resources="resource,location,max_mw,fuel|Alta,1,40,Wind|ParkCity,1,170,Coal|Solitude,3,520,Gas"
        "|Sundance,4,200,gas|Brighton,5,600,",
        offers="resource,mw,price|Alta,40,-20|ParkCity,170,15|Solitude,520,30|Sundance,200,40|Brighton,600,10",
        demand="location,hour,mw|2,,300|3,,300|4,,400|2,1,5|3,1,5|4,1,5"
        + "".join(f"|{bus},{hour},100" for bus in "234" for hour in range(2, 7)),
        reserve_products="product,direction|spin,up",
        reserve_offers="resource,product,mw|Solitude,spin,400",
        reserve_demand="requirement,products,mw,price,hour|SPIN,spin,400,3,24",
        branches="branch,normal_mw|1_2_1,270",
        buses="bus,latitude,longitude|1,40,-80|2,40,-79|3,40.5,-78|4,41,-79|5,41,-80",
        locations="location,type,weights|Süd Hub,hub,equal",
        members="location,bus|Süd Hub,2|Süd Hub,4",
    )
    model = load_market(root)
    publish_day(root, model.inputs, price_market(model))
    return root


def bus_pixel(page, bus):
    find = """async (name) => {
        const map = await explorerMap, bus = map.network.location.indexOf(map.names.indexOf(name));
        await new Promise(requestAnimationFrame);
        return [map.x[bus], map.y[bus]];
    }"""
    return page.evaluate(find, bus)


def rows(page, within):
    return [
        [" ".join(cell.split()) for cell in row.split("\t")]
        for row in page.locator(f"{within} tbody tr").all_inner_texts()
    ]


def assert_explains(page, root, location, hour):
    """The page says what `dayahead explain` does."""
    facts = explain(root, DAY, hour, location)
    expect(page.locator("#place h3")).to_have_text(f"{location} {facts['location_type']}")
    said = dict(text.split("\n") for text in page.locator("#explanation h4").all_inner_texts())
    parts = {part.title(): f"{facts[part]:z,.2f}" for part in ("energy", "congestion", "loss")}
    assert said == {f"Price in hour {hour}": f"{facts['lmp']:,.2f} $/MWh"} | parts
    shown = rows(page, "#explanation")
    assert len(shown) == len(facts["constraints"]) + len(facts["marginal_offers"])
    for row in facts["constraints"]:
        amounts = f"{row['shift_factor']:.4f}", f"{row['shadow_price']:.2f}", f"{row['congestion']:.2f}"
        assert [f"{row['constraint_name']}base case", *amounts] in shown
    for offer in facts["marginal_offers"]:
        assert [offer["name"], f"{offer['mw']:.1f}", f"{offer['price']:.2f}", f"{offer['lmp']:.2f}"] in shown
    assert f"brings {facts['delivery_factor']:.4f} MW" in page.locator("#explanation").inner_text()


def test_a_reviewer_clicks_through_the_map_the_search_and_the_explanations(market, browser_page):
    page_text(market)
    page, trouble = browser_page, opened(browser_page, (market / "page.html").as_uri())
    point = {bus: bus_pixel(page, bus) for bus in "12345"}
    assert point["1"][0] < point["2"][0] < point["3"][0], "east is to the right"
    assert point["4"][1] < point["3"][1] < point["2"][1], "north is up"

    def colour(*buses):
        return page.evaluate(PIXEL, np.mean([bus_pixel(page, bus) for bus in buses], axis=0).tolist())[:3]

    page.get_by_role("slider").fill("12")
    assert sum(colour("4")) < sum(colour("2")) < sum(colour("5")), "dearer is darker"
    assert (colour("4", "5"), colour("1", "2")) == ([28, 36, 48], [0, 131, 138]), "binding, and nearly full"
    [(flow_mw,)] = query(market, "SELECT flow_mw FROM branch_flows WHERE hour = 12 AND branch = '1_2_1'")
    binding, nearly_full = rows(page, "#lines")
    assert binding[:3] == ["4_5_1base case", "240.0", "240.0"]
    assert nearly_full == [f"1_2_1{flow_mw / 270:.0%} full", f"{flow_mw:.1f}", "270.0", ""]
    page.get_by_role("button", name="Congestion").click()
    assert colour("5")[2] > colour("5")[0] and colour("4")[0] > colour("4")[2], "blue below zero, and red above"

    page.locator("#stage canvas").click(position=dict(zip("xy", point["3"], strict=True)))
    assert_explains(page, market, "3", 12)
    expect(page.locator("#tip")).to_contain_text("Congestion")
    page.get_by_role("button", name="Zoom in").click()
    assert bus_pixel(page, "2")[0] - bus_pixel(page, "1")[0] == pytest.approx(2 * (point["2"][0] - point["1"][0]))

    search(page, "hub sud")
    assert_explains(page, market, "Süd Hub", 12)
    published = query(market, "SELECT round(lmp, 2) FROM prices WHERE location = 'Süd Hub' ORDER BY hour")
    page.wait_for_url("**/*#location=S%C3%BCd+Hub&period=12")
    assert page.locator("#place .plot").evaluate("plot => plot.data.at(-1).y") == [lmp for (lmp,) in published]
    search(page, "nowhere")
    expect(page.get_by_role("listbox")).to_have_text("No location has such a name.")

    page.get_by_role("button", name="Price", exact=True).click()
    page.get_by_role("slider").fill("1")
    assert_explains(page, market, "Süd Hub", 1)
    assert colour("1")[2] > colour("1")[0] and colour("4", "5") != [28, 36, 48], "negative, and nothing binds"

    page.locator("#locations figure", has_text="Highest").locator("td.n").first.click()
    [dearest] = query(market, "SELECT location, hour FROM prices ORDER BY round(lmp, 6) DESC, 1, 2 LIMIT 1")
    assert_explains(page, market, *dearest)
    search(page, "Solitude")
    page.get_by_role("slider").fill("24")
    expect(page.locator("#explanation")).to_contain_text(
        "The price at Solitude is its offer of 30.00, plus 3.00 for the reserve that it gives up to make more"
    )
    expect(page.locator("#explanation")).to_contain_text("MW short, and priced at 3.00.")
    heat_map = page.locator("#locations .nsewdrag")
    size = heat_map.bounding_box()
    heat_map.click(position={"x": size["width"] * 19.5 / 24, "y": size["height"] - 3}, force=True)
    assert_explains(page, market, page.locator("#locations .ytick").last.text_content(), 20)
    assert_fits_a_phone(page)
    assert trouble == []


def test_supply_is_grouped_by_fuel_however_it_is_typed(market):
    [[by_fuel, *_]] = charts(section(page_text(market), "supply"))
    drawn = {trace["name"]: trace["y"][11] for trace in by_fuel["data"] if trace["type"] == "bar"}
    mw = dict(query(market, "SELECT resource, mw FROM schedules WHERE hour = 12"))
    expected = {"Wind": 40, "Coal": 170, "Gas": mw["Solitude"] + mw["Sundance"], "(none named)": mw["Brighton"]}
    assert drawn == pytest.approx(expected, abs=0.01)


def test_shift_factors_are_left_out_rather_than_let_the_page_grow(market, monkeypatch):
    assert len(network.network_tables(market, DAY, 1)["shift_factor_vectors"]) > 5
    monkeypatch.setattr(network, "MOST_SHIFT_FACTORS", 5)
    assert 0 < len(network.network_tables(market, DAY, 1)["shift_factor_vectors"]) <= 5


def laid_out(graph, given=None):
    ends = np.array(nx.convert_node_labels_to_integers(graph).edges).reshape(-1, 2).T.astype(int)
    return positions(np.full(len(graph), np.nan, complex) if given is None else np.array(given, complex), *ends)


def test_a_mesh_without_coordinates_is_laid_out_flat():
    mesh = nx.grid_2d_graph(30, 20)
    points, placed = laid_out(mesh)
    true = np.array([complex(*node) for node in mesh])
    apart, truly_apart = (abs(each[:, None] - each).ravel() for each in (points, true))
    assert placed == 0 and np.corrcoef(apart, truly_apart)[0, 1] > 0.99


@pytest.mark.parametrize(
    "graph",
    [
        nx.path_graph(2),
        nx.path_graph(3),
        nx.star_graph(20),
        nx.empty_graph(5),
        nx.MultiGraph([(0, 0), (0, 1), (0, 1), (2, 3)]),
    ],
)
def test_every_bus_of_any_network_gets_a_place_of_its_own(graph):
    points, _ = laid_out(graph)
    assert np.isfinite(points).all() and len(np.unique(points.round(2))) == len(graph)


@pytest.mark.parametrize("unknown", [np.nan, 0])
def test_a_bus_without_coordinates_lies_between_its_neighbours(unknown):
    points, placed = laid_out(nx.path_graph(5), [-80 + 40j, unknown, -79 + 41j, -78 + 41j, -78 + 41j])
    assert placed == 4 and points[1] == pytest.approx((points[0] + points[2]) / 2)
    assert 0 < abs(points[3] - points[4]) < 0.05, "two buses of one substation can be told apart"
