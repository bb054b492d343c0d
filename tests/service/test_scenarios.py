"""Faults that users have reported against other controllers, numbered as in the acceptance scenarios."""

from contextlib import closing

from tests.support.remote import Remote
from tests.support.runs import network
from tests.support.servers import Redis, Server

PAIR = network(("A", "B", 10))


def test_1_releasing_twice_frees_once(server):
    net = Remote(server, PAIR)
    assert net.call("A", "B", 10, id="c")["accepted"]
    assert [net.send("DELETE", "/calls/c")["released"] for _ in range(2)] == [True, False]
    assert net.get("/links")["items"][0]["free"] == 10
    assert not net.call("A", "B", 10.000001)["accepted"]


def test_2_tenths_add_up(server):
    net = Remote(server, network(("A", "B", 1)))
    assert all(net.call("A", "B", 0.1, id=f"c{i}")["accepted"] for i in range(10))
    for i in range(10):
        net.send("DELETE", f"/calls/c{i}")
    assert net.call("A", "B", 1)["accepted"]


def test_3_a_restart_with_redis_emptied(postgres_url):
    with closing(Redis()) as redis, Server(postgres_url, redis.url) as server:
        net = Remote(server, PAIR)
        assert net.call("A", "B", 7, id="c")["accepted"]
        server.kill()
        redis.client.flushall()
        server.start()
        assert not net.call("A", "B", 4)["accepted"]
        assert net.send("DELETE", "/calls/c")["released"]
        assert net.reserved() == [0]


def test_4_the_same_topology_again_resets_nothing(server):
    net = Remote(server, PAIR)
    net.call("A", "B", 7)
    assert net.send("PUT", "", net.definition)["seq"] == net.send("PUT", "/topology", PAIR.to_json())["seq"] == 1
    assert net.get("/links")["items"][0]["free"] == 3


def test_5_a_tree_pays_for_a_link_once(server):
    net = Remote(server, network(("A", "B", 10), ("B", "C", 10), ("B", "D", 10)))
    net.send("POST", "/groups", {"id": "g", "source": "A", "bandwidth": 10})
    joins = [net.send("POST", "/groups/g/joins", {"id": node, "node": node}) for node in "CD"]
    assert [join["added_links"] for join in joins] == [["L0", "L1"], ["L2"]]
    assert net.reserved() == [10, 10, 10]
    net.send("DELETE", "/groups/g/joins/C")
    group = net.get("/groups/g")
    assert ([edge["link"] for edge in group["tree"]], [m["node"] for m in group["members"]]) == (["L0", "L2"], ["D"])


def test_6_parallel_links_are_separate(server):
    net = Remote(server, network(("A", "B", 10), ("A", "B", 10)))
    refusal = net.call("A", "B", 15)
    assert (refusal["reason"], refusal["blocking_links"], refusal["max_bandwidth"]) == ("no_capacity", ["L0", "L1"], 10)
    assert {net.call("A", "B", 8)["routes"][0]["links"][0] for _ in range(2)} == {"L0", "L1"}


def test_7_a_call_to_itself_is_an_error(server):
    net = Remote(server, PAIR)
    assert "both 'A'" in net.send("POST", "/calls", {"source": "A", "target": "A"}, 422)["detail"]
    assert (net.reserved(), net.get()["seq"]) == ([0], 0)


def test_8_four_reasons(server):
    topology = network(("A", "B", 1, 1), ("B", "C", 10, 50), ("C", "D", 10, 1), nodes="E")
    net = Remote(server, topology)
    reasons = [net.call("A", "E"), net.call("A", "B", 2), net.call("B", "C", constraints={"max_delay_ms": 5})]
    net.send("PUT", "/policy", {"name": "bga", "params": {"max_length": 1}})
    reasons.append(net.call("B", "D"))
    assert [decision["reason"] for decision in reasons] == ["disconnected", "no_capacity", "constraints", "policy"]


def test_9_a_resize_does_not_compete_with_itself(server):
    net = Remote(server, network(("A", "B", 1000)))
    net.call("A", "B", 900, id="c")
    answers = [net.send("PATCH", "/calls/c", {"bandwidth": size})["accepted"] for size in (600, 1000, 1100)]
    assert (answers, net.get("/calls/c")["bandwidth"], net.reserved()) == ([True, True, False], 1000, [1000])


def test_10_capacity_changes(server):
    net = Remote(server, PAIR)
    net.call("A", "B", 7, id="c")
    net.send("PATCH", "/links/L0", {"capacity": 20})
    assert net.get("/links")["items"][0]["free"] == 13
    assert net.send("PATCH", "/links/L0", {"capacity": 5})["lost"] == ["c"]
    assert (net.reserved(), net.get("/calls")["items"]) == ([0], [])


def test_11_a_failure_moves_what_fits(server):
    net = Remote(server, network(("A", "B", 20), ("A", "C", 10), ("C", "B", 10), ("A", "D", 8), ("D", "B", 8)))
    for i in range(5):
        net.call("A", "B", 4, id=f"c{i}", value=10 if i != 2 else 1)
    change = net.send("PATCH", "/links/L0", {"up": False})
    assert (change["moved"], change["lost"]) == (["c0", "c1", "c3", "c4"], ["c2"])
    assert net.reserved() == [0, 8, 8, 8, 8]
    net.assert_trace_replays()


def test_12_nothing_stays_on_a_removed_link(server):
    triangle = network(("A", "B", 10), ("A", "C", 10), ("C", "B", 10))
    net = Remote(server, triangle)
    net.call("A", "B", id="c")
    smaller = triangle.to_json() | {"links": triangle.to_json()["links"][1:]}
    assert net.send("PUT", "", {"topology": smaller})["moved"] == ["c"]
    assert net.get("/calls/c")["routes"][0]["links"] == ["L1", "L2"]
    net.assert_trace_replays()
