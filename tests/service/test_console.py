"""The console, in Chromium."""

import itertools
import os
import re

import pytest
from playwright.sync_api import expect

from netadmit.model import shapes
from netadmit.model.topology import Link, Node, Topology
from tests.support.browser import PHONE, assert_accessible, chromium, watched_page
from tests.support.remote import Remote
from tests.support.runs import network
from tests.support.servers import Server
from tests.support.shared import shared_path

HOSTILE = "<img src=x onerror=alert(1)>"
TRIANGLE = network(("A", "B", 10), ("A", "C", 10), ("C", "B", 10))
PLUG_IN = """
import netadmit


class Dear(netadmit.Policy):
    def propose(self, request):
        return netadmit.Reject("It is not worth its route.", price=7.5, value=2, dearest_links=["L2", "L1"])
"""
BOXES = "texts => texts.map(text => text.getBoundingClientRect().toJSON())"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    """With the demo's networks, and the policy `dear`, which rejects all by price."""
    folder = tmp_path_factory.mktemp("console")
    (folder / "dear.py").write_text(PLUG_IN)
    (about := folder / "dear-1.dist-info").mkdir()
    (about / "METADATA").write_text("Name: dear\nVersion: 1\n")
    (about / "entry_points.txt").write_text("[netadmit.policies]\ndear = dear:Dear\n")
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    with Server(f"sqlite:///{folder}/db", None, "--demo", environment={"PYTHONPATH": path}) as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, service):
    with watched_page(browser, service.url) as opened:
        yield opened


@pytest.fixture
def failing_page(browser, service):
    with watched_page(browser, service.url, requests_may_fail=True) as opened:
        yield opened


def visit(page, service, name):
    page.goto(f"{service.url}/#{name}")
    expect(page.locator("#network")).to_have_value(name)
    expect(page.locator("#connection")).to_have_text("Live")


def press(page, name):
    """In the topmost dialog, if one is open."""
    page.get_by_role("button", name=name, exact=True).last.click()


def find(page, text):
    page.fill("#search", text)
    page.keyboard.press("Enter")


def column(page, table, number):
    return page.locator(f"{table} tbody td:nth-child({number})")


def drawn(page, style):
    """How many links have a stroke of this style."""
    paths = page.locator(f"#map .strokes .{style}").all()
    return sum(path.get_attribute("d").count("M") for path in paths)


def click_on(page, selector):
    """The map finds what is at a point itself."""
    page.locator(f"#map {selector}").click(force=True)


def test_both_directions_of_a_duplex_link_are_drawn_and_listed(page, service):
    links = [Link("L0", "A", "B", 100), Link("thick", "B", "C", 1000)]
    line = Topology([Node("A", 0, 0), Node("B", 1, 0), Node("C", 2, 0)], links, "duplex")
    net = Remote(service, line)
    net.call("B", "A", 98, id="back")
    visit(page, service, net.name)
    click_on(page, "[data-link=L0]")
    expect(page.locator("#selection")).to_contain_text("A → B: 0 of 100 Mbit/s reserved (0%)")
    expect(page.locator("#selection")).to_contain_text("B → A: 98 of 100 Mbit/s reserved (98%)")
    expect(column(page, "#selection", 1)).to_have_text(["back"])

    def colour_in_legend(text):
        return page.locator("#legend span").get_by_text(text, exact=True).locator("path").get_attribute("stroke")

    there, back = page.locator("[data-link=L0] path").all()
    assert there.bounding_box()["x"] < back.bounding_box()["x"]
    assert there.get_attribute("fill") == colour_in_legend("0%")
    assert back.get_attribute("fill") == colour_in_legend("≤ 100%")
    assert page.locator("[data-link=thick]").bounding_box()["height"] > there.bounding_box()["height"] + 3
    expect(page.locator("#legend")).to_contain_text("Capacity100 Mbit/s1,000 Mbit/s")
    expect(page.locator("#feed")).to_contain_text("accepted, 1 hop")
    expect(page.locator("#feed")).not_to_contain_text("1 hops")
    page.click("#tab-links")
    expect(column(page, "#links", 1).first).to_have_text("B → A")
    expect(column(page, "#links", 2)).to_have_text(["98%", "0%", "0%", "0%"])
    assert_accessible(page)


def test_things_are_found_and_tables_sort(page, service):
    net = Remote(service, TRIANGLE)
    for name, bandwidth in (("c10", 2), ("c9", 3), ("c11", 1)):
        net.call("A", "B", bandwidth, id=name)
    net.send("POST", "/groups", {"id": "tv", "source": "A"})
    net.send("POST", "/groups/tv/joins", {"node": "B"})
    visit(page, service, net.name)
    for text, title in (("c", "Node C"), ("l1", "Link L1: A – C"), ("c9", "Call c9"), ("tv", "Group tv")):
        find(page, text)
        expect(page.locator("#selection h2")).to_have_text(title)
    find(page, "L0")
    expect(column(page, "#selection", 1)).to_have_text(["tv", "c11", "c9", "c10"])
    page.click("#tab-groups")
    expect(page.locator("#groups td")).to_have_text(["tv", "A", "1", "1", "1"])
    page.click("#tab-calls")
    for heading, order in (("Call", "c9 c10 c11"), ("Mbit/s", "c9 c10 c11"), ("Mbit/s", "c11 c10 c9")):
        page.locator("#calls th").get_by_text(heading).click()
        expect(column(page, "#calls", 1)).to_have_text(order.split())
    net.send("PATCH", "/calls/c11", {"bandwidth": 4})
    net.send("DELETE", "/calls/c10")
    expect(column(page, "#calls", 1)).to_have_text(["c9", "c11"])
    page.fill("#search", "a")
    assert_accessible(page)


def test_a_link_fails_or_drains_only_after_its_dry_run_and_trouble_stays_in_view(page, service):
    net = Remote(service, TRIANGLE, outages="wait")
    net.call("A", "B", 2, id="guarded", protected=True)
    net.call("A", "B", 4, id="plain")
    net.call("C", "B", 8, id="other")
    visit(page, service, net.name)
    trouble = page.locator("#trouble button")
    find(page, "L0")
    press(page, "Fail link")
    expect(page.locator("#preview")).to_contain_text("1 reservation would wait without a routeCall plain, A → B")
    expect(page.locator("#preview")).to_contain_text("1 reservation would be left without a backup")
    assert_accessible(page)
    page.keyboard.press("Enter")
    expect(page.locator("#confirm-dialog")).to_be_hidden()
    assert net.get("/links/L0")["up"]

    press(page, "Fail link")
    page.click("#confirm")
    expect(trouble).to_have_text(["1 link down: A – B", "1 call waiting: A → B", "1 call unprotected: A → B"])
    assert drawn(page, "down") == 1
    trouble.nth(1).click()
    expect(page.locator("#selection")).to_contain_text("waiting for room")
    assert_accessible(page)
    net.send("DELETE", "/calls/other")
    expect(page.locator("#selection")).to_contain_text("A → C → B (2 hops)")
    expect(page.locator("#feed")).to_contain_text(re.compile("other ended.*1 restored"))
    trouble.first.click()
    press(page, "Restore link")
    page.click("#confirm")
    expect(trouble).to_have_count(0)

    find(page, "L1")
    press(page, "Drain link")
    expect(page.locator("#preview")).to_contain_text("1 reservation would stay on a drained link")
    assert net.get()["drained_links"] == []
    page.click("#confirm")
    expect(trouble).to_have_text(["1 link drained: A – C"])


def test_a_node_that_is_down_is_told_from_its_links(page, service):
    net = Remote(service, TRIANGLE)
    net.send("PATCH", "/links", {"ids": ["L0", "L1"], "up": False})
    net.send("PATCH", "/nodes/C", {"up": False})
    net.send("PATCH", "/nodes/B", {"drain": True})
    visit(page, service, net.name)
    trouble = page.locator("#trouble button")
    expect(trouble).to_have_text(["1 node down: C", "2 links down", "1 node drained: B"])
    expect(page.locator("[data-node=C]")).to_have_attribute("data-state", "down")
    click_on(page, "[data-node=A]")
    expect(page.locator("#selection")).to_contain_text("Fail node")
    find(page, "L2")
    expect(page.locator("#selection")).to_contain_text("One of its nodes is down.")
    net.send("PATCH", "/nodes/A", {"up": False})
    page.get_by_text("2 nodes down").click()
    page.locator("#selection li").get_by_text("C").click()
    press(page, "Restore node")
    page.click("#confirm")
    expect(trouble.first).to_have_text("1 node down: A")


def test_the_feed_pauses_and_filters_and_a_rejection_shows_its_links(page, service):
    net = Remote(service, TRIANGLE)
    visit(page, service, net.name)
    entries = page.locator("#feed button")
    net.call("A", "C", 6)
    expect(entries).to_have_count(1)
    press(page, "Pause")
    net.call("A", "B", 11, duration=30, priority=6)
    expect(page.locator("#pause")).to_have_text("Resume (1 new)")
    assert entries.count() == 1
    page.click("#pause")
    expect(entries).to_have_count(2)
    expect(page.locator("#chart-acceptance")).to_contain_text("50% accepted")
    expect(page.locator("#chart-use")).to_contain_text("20% in use")
    expect(page.locator("#chart-use path")).to_have_attribute("d", re.compile("^M.* 100.0h0.*L100.0 80.0$"))
    page.fill("#feed-text", "→ c")
    expect(entries).to_have_text([re.compile("A → C")])
    page.fill("#feed-text", "")
    page.select_option("#feed-kind", "rejected")
    entries.click()
    expect(page.locator("#selection")).to_contain_text("A → B, 11 Mbit/s, for 30 s, priority 6")
    assert drawn(page, "blocking") == len(net.log()[-1]["blocking_links"]) > 0

    net.send("PUT", "/policy", {"name": "dear"})
    net.call("A", "B")
    page.mouse.move(0, 0)
    page.get_by_text("rejected: too dear").click()
    expect(page.locator("#selection")).to_contain_text("Its value was 2, and its cheapest route cost 7.5.")
    expect(page.locator("#selection li")).to_have_text(["C – B", "A – C"])
    assert (drawn(page, "dear"), drawn(page, "blocking")) == (2, 0)
    assert_accessible(page)


def test_a_policy_is_chosen_with_its_parameters_and_a_papers_rejection_leads_to_fill(failing_page, service):
    page = failing_page
    net = Remote(service, shapes.line(4), "mc-tree", seed=0)
    assert net.call("n0", "n3")["reason"] == "policy"
    visit(page, service, net.name)
    page.locator("#feed button").click()
    advice = "turn on fill, which keeps the guarantee, or set the preset to practical"
    expect(page.locator("#selection")).to_contain_text(advice)
    expect(page.locator("#selection")).not_to_contain_text("fill=true")
    press(page, "Change the policy")
    expect(page.locator("#policy-name")).to_be_focused()
    page.press("#policy-name", "ArrowDown")
    expect(page.locator("#policy-name")).to_have_value("mc-mesh")
    expect(page.locator("#policy-about")).to_contain_text(advice)
    press(page, "Preview")
    expect(page.locator("#policy-dialog .fault")).to_contain_text("mesh")
    assert_accessible(page)

    page.select_option("#policy-name", "mc")
    page.get_by_label("fill").check()
    page.get_by_text("More parameters").click()
    page.fill("#policy-params [name=groups]", "9")
    press(page, "Preview")
    expect(page.locator("#preview")).to_contain_text("Goel, Henzinger and Plotkin")
    expect(page.locator("#preview")).to_contain_text("It does not hold here")
    assert net.get()["policy"]["name"] == "mc-tree"
    page.click("#confirm")
    expect(page.locator("#policy")).to_contain_text("mc with fillguarantee does not hold")
    assert net.get()["policy"]["params"].items() >= {"fill": True, "groups": 9}.items()


def test_upload_and_requests_with_a_node_named_as_html(failing_page, service, tmp_path):
    page = failing_page

    def upload(rows, capacity):
        (tmp_path / "links.csv").write_text(f"from,to\n{rows}\n")
        page.set_input_files("[name=file]", tmp_path / "links.csv")
        page.fill("[name=name]", "uploaded")
        page.fill("[name=capacity]", capacity)
        press(page, "Preview")

    def get(path):
        return service.http.get(f"/v1/networks/uploaded{path}")

    triangle = f"A,B\nA,{HOSTILE}\n{HOSTILE},B"
    visit(page, service, "demo-tree")
    page.click("#upload")
    upload(triangle, capacity="")
    expect(page.locator("#upload-dialog .fault")).to_contain_text("the field “Capacity of links without one”")
    expect(page.locator("#upload-dialog .fault")).not_to_contain_text(re.compile(r"--|\?c"))
    assert_accessible(page)
    upload(triangle, capacity="100M")
    expect(page.locator("#preview")).to_contain_text("3 nodes and 3 links")
    assert get("").status_code == 404
    page.click("#confirm")
    expect(page.locator("#map circle")).to_have_count(3)

    page.click("#tab-request")
    click_on(page, "[data-node=A]")
    click_on(page, "[data-node=B]")
    page.fill("[name=duration]", "600")
    page.select_option("[name=diversity]", "node")
    page.select_option("[name=priority]", "2")
    press(page, "Send the request")
    expect(page.locator("#selection")).to_contain_text(f"Backup: A → {HOSTILE} → B")
    (call,) = get("/calls").json()["items"]
    assert (call["duration"], call["diversity"], call["priority"]) == (600, "node", 2)
    assert (drawn(page, "firm"), drawn(page, "backup")) == (1, 2)
    assert_accessible(page)

    page.select_option("[name=op]", "group")
    press(page, "Send the request")
    expect(page.locator("[name=op]")).to_have_value("join")
    page.fill("[name=target]", HOSTILE)
    press(page, "Send the request")
    expect(page.locator("#selection")).to_contain_text(f"1 active: {HOSTILE}")
    find(page, "img")
    expect(page.locator("#selection h2")).to_have_text(f"Node {HOSTILE}")
    expect(page.locator("#map text", has_text="<img")).to_be_visible()
    assert page.locator("img").count() == 0

    page.click("#upload")
    upload("A,B", capacity="100M")
    expect(page.locator("#preview")).to_contain_text("1 reservation would be lost")
    assert get("").json()["nodes"] == 3
    page.click("#confirm")
    expect(page.locator("#map circle")).to_have_count(2)


@pytest.mark.parametrize(("name", "policy"), [("demo-tree", "mc-tree"), ("demo-mesh", "mc-mesh")])
def test_all_trees_of_a_demo_show_at_once_with_firm_and_filler_apart(page, service, name, policy):
    groups = service.http.get(f"/v1/networks/{name}/groups").json()["items"]
    links = [edge["link"] for group in groups for edge in group["tree"]]
    assert len(links) == len(set(links))
    trunks = set()
    for group in groups:
        above = {edge["child"]: edge for edge in group["tree"]}
        for node in (member["node"] for member in group["members"] if not member["preemptible"]):
            while node in above:
                trunks.add(above[node]["link"])
                node = above[node]["parent"]
    visit(page, service, name)
    expect(page.locator("#policy")).to_contain_text(f"{policy} with fill")
    assert 0 < len(trunks) < len(links)
    assert (drawn(page, "firm"), drawn(page, "filler")) == (len(trunks), len(links) - len(trunks))
    colours = {path.get_attribute("stroke") for path in page.locator("#map .strokes path").all()}
    assert len(colours) == sum(1 for group in groups if group["tree"]) > 1
    expect(page.locator("#map .firm").first).to_have_css("stroke-dasharray", "none")
    expect(page.locator("#map .filler").first).not_to_have_css("stroke-dasharray", "none")


def test_the_backbone_by_keyboard_alone_at_phone_width(page, service):
    page.set_viewport_size(PHONE)
    visit(page, service, "demo-backbone")
    expect(page.locator("#policy")).to_contain_text("an-mcf with fillguarantee holds")
    assert drawn(page, "firm") > 0 and drawn(page, "filler") > 0

    def tab_to(name):
        for _ in range(20):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.id || document.activeElement.textContent") == name:
                return
        pytest.fail(f"Tab does not reach {name}")

    tab_to("map")
    before = page.locator("#map circle").first.get_attribute("cx")
    page.keyboard.press("ArrowLeft")
    expect(page.locator("#map circle").first).not_to_have_attribute("cx", before)
    tab_to("tab-feed")
    page.keyboard.press("ArrowRight")
    expect(column(page, "#calls", 5).get_by_text("filler").first).to_be_visible()
    page.keyboard.type("/ATLAM5")
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect(page.locator("#selection h2")).to_contain_text("Link L0")
    tab_to("Drain link")
    page.keyboard.press("Enter")
    expect(page.locator("#confirm")).to_be_in_viewport()
    page.keyboard.press("Shift+Tab")
    page.keyboard.press("Enter")
    expect(page.locator("#trouble button")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    assert_accessible(page)


def assert_labels_are_apart(page, least):
    expect(page.locator("#map text").nth(least)).to_be_attached()
    for one, other in itertools.combinations(page.locator("#map text").evaluate_all(BOXES), 2):
        is_beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert is_beside or one["bottom"] <= other["top"] or other["bottom"] <= one["top"]


def test_the_demo_is_alive_and_its_labels_do_not_collide(page, service):
    page.goto(service.url)
    expect(page.locator("#network")).to_have_value("demo")
    expect(page.locator("#totals dd").first).to_have_text(re.compile("3[2-9].|[4-9].."))
    press(page, "Stop sample traffic")
    assert_labels_are_apart(page, least=40)
    page.select_option("#view", "price")
    expect(page.locator("#legend")).to_contain_text(re.compile(r"Price0"))
    page.goto(f"{service.url}/docs")
    expect(page.locator("#operations-reservations-create_call")).to_be_visible()


def test_labels_do_not_collide_on_754_nodes_and_a_search_zooms_in(page, service):
    kdl = shared_path("data/zoo/Kdl.gml").read_bytes()
    service.http.put("/v1/networks/kdl/topology?capacity=10G", content=kdl).raise_for_status()
    visit(page, service, "kdl")
    expect(page.locator("#map circle")).to_have_count(754)
    assert_labels_are_apart(page, least=15)
    press(page, "Start sample traffic")
    expect(page.locator("#preview")).to_contain_text("These are real calls.")
    page.click("#confirm")
    expect(page.locator("#feed .accepted").first).to_be_visible()
    find(page, "Indianapolis")
    expect(page.locator("#map")).not_to_have_class("dense")
    expect(page.locator("#map text").get_by_text("Indianapolis", exact=True)).to_be_in_viewport()
    assert_labels_are_apart(page, least=15)


def test_a_proxys_error_page_shows_as_its_status_and_the_console_recovers(failing_page, service):
    page = failing_page
    net = Remote(service, TRIANGLE)
    visit(page, service, net.name)
    page.route("**/v1/**", lambda route: route.fulfill(status=502, content_type="text/html", body="<h1>Oops</h1>"))
    net.call("A", "B")
    expect(page.locator("#error span")).to_have_text("The server answered 502 Bad Gateway.")
    expect(page.locator("#connection")).to_contain_text("Out of date")
    net.call("A", "C")
    page.unroute("**/v1/**")
    expect(page.locator("#error")).to_be_hidden()
    page.click("#tab-calls")
    expect(column(page, "#calls", 2)).to_have_text(["A → C", "A → B"])


def test_the_console_is_not_live_until_it_gets_an_event_stream(failing_page, service):
    page = failing_page
    net = Remote(service, TRIANGLE)
    asked = []
    page.route("**/events?*", lambda route: asked.append(route))
    page.goto(f"{service.url}/#{net.name}")
    expect(page.locator("#map circle")).to_have_count(3)
    assert page.locator("#connection").text_content() == "Loading"
    while not asked:
        page.wait_for_timeout(10)
    asked[0].fulfill(status=429, json={"detail": "Too many streams."})
    page.unroute("**/events?*")
    expect(page.locator("#error span")).to_have_text("Too many streams.")
    expect(page.locator("#connection")).to_have_text("Live")
    expect(page.locator("#error")).to_be_hidden()


def test_a_token_is_asked_for_and_a_missing_network_is_not_replaced_by_another(failing_page, service):
    def guard(route):
        if route.request.headers.get("authorization") == "Bearer sesame":
            route.continue_()
        else:
            route.fulfill(status=401, json={"detail": "A token is needed."})

    page = failing_page
    page.route("**/v1/**", guard)
    page.goto(f"{service.url}/#missing")
    page.fill("[name=token]", "sesame")
    page.keyboard.press("Enter")
    expect(page.locator("#error")).to_contain_text("missing")
    expect(page.locator("#connection")).to_have_text("Not connected")


def test_a_browser_asks_for_the_files_each_time(on_sqlite):
    for path in ("/", "/console/main.js"):
        answer = on_sqlite.http.get(path)
        assert (answer.status_code, answer.headers["Cache-Control"]) == (200, "no-cache")
