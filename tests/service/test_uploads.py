"""Uploading another version of a file whose links have no ids of their own."""

import pytest

from tests.support.remote import Remote
from tests.support.runs import network

ROWS = ["A,D,10", "A,B,10", "B,C,10", "A,C,10", "C,D,10"]
LATER = {"another order": ROWS[::-1], "one row fewer": ROWS[1:], "ends swapped": [*ROWS[2:], "B,A,10", "D,A,10"]}


def upload(net, rows, header="from,to,speed"):
    response = net.http.put(f"{net.path}/topology", content="\n".join([header, *rows]))
    assert response.is_success, response.text
    return response.json()


def created(server, rows, **options):
    net = Remote(server, network(("X", "Y", 1)))
    net.send("DELETE", "", status=204)
    upload(net, rows, **options)
    net.send("PUT", "/policy", {"name": "min-hop"})
    return net


def links_by_ends(net):
    return {"".join(sorted(link["a"] + link["b"])): link for link in net.get("/links")["items"]}


@pytest.mark.parametrize("how", LATER)
@pytest.mark.parametrize("prefix", ["", "0,"], ids=["no ids", "one id for all"])
def test_scenario_17_links_without_ids_are_known_by_their_ends(on_sqlite, how, prefix):
    header = "id,from,to,speed" if prefix else "from,to,speed"
    net = created(on_sqlite, [prefix + row for row in ROWS], header=header)
    ids = {ends: link["id"] for ends, link in links_by_ends(net).items()}
    net.send("PATCH", f"/links/{ids['CD']}", {"up": False})
    assert net.call("B", "C", 7, id="c")["routes"][0]["links"] == [ids["BC"]]

    answer = upload(net, [prefix + row for row in LATER[how]], header)

    assert (answer["moved"], answer["lost"]) == ([], [])
    links = links_by_ends(net)
    assert len(links) == len(LATER[how])
    assert all(link["id"] == ids[ends] for ends, link in links.items())
    assert [ends for ends, link in links.items() if not link["up"]] == ["CD"]
    assert {ends: link["reserved"] for ends, link in links.items() if link["reserved"]} == {"BC": 7}
    detour = net.call("A", "C", constraints={"avoid_links": [ids["AC"]]})
    assert detour["routes"][0]["nodes"] == ["A", "B", "C"]


def test_ids_that_the_file_gives_are_kept_even_if_they_look_like_numbers(on_sqlite):
    header = "id,from,to,speed"
    net = created(on_sqlite, ["L0,A,B,1", "L1,B,C,1"], header=header)
    upload(net, ["L1,A,B,1", "L0,B,C,1"], header)
    assert {ends: link["id"] for ends, link in links_by_ends(net).items()} == {"AB": "L1", "BC": "L0"}


def test_a_form_is_told_how_to_send_a_file(on_sqlite):
    answer = on_sqlite.http.put("/v1/networks/form/topology", files={"file": "\n".join(["from,to,speed", *ROWS])})
    assert answer.status_code == 415
    assert "--data-binary" in answer.json()["detail"]
