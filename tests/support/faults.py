"""Clients that retry by id while servers fail, and the checks that must hold afterwards. The soak uses them too."""

import random
import socket
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

import httpx

from netadmit.service.verify import verify
from netadmit.storage.database import Database


class Crowd:
    """Calls, joins and releases from several threads, each sent to any server until one answers."""

    def __init__(self, net, urls, nodes, seed=0):
        self.net, self.urls, self.nodes, self.seed = net, urls, nodes, seed
        self.answers, self.released, self.failures, self._stop = {}, set(), Counter(), threading.Event()
        for g in range(3):
            net.send("POST", "/groups", {"id": f"g{g}", "source": nodes[0]})

    @contextmanager
    def running(self, clients=6):
        with ThreadPoolExecutor(clients) as pool:
            threads = [pool.submit(self._client, number) for number in range(clients)]
            try:
                yield
            finally:
                self._stop.set()
        for thread in threads:
            thread.result()

    def progress(self, count=40):
        """Wait until so many more requests have been answered."""
        goal, deadline = len(self.answers) + count, time.monotonic() + 120
        while len(self.answers) < goal:
            assert time.monotonic() < deadline, "the service did not recover"
            time.sleep(0.01)

    def _client(self, number):
        rng, held = random.Random(f"{self.seed} {number}"), []
        with httpx.Client(timeout=60, trust_env=False) as http:
            for i in range(10**6):
                if self._stop.is_set():
                    return
                if len(held) > 6:
                    path, name = held.pop(rng.randrange(len(held)))
                    self._until_answered(http, rng, "DELETE", f"{path}/{name}", None)
                    self.released.add(name)
                name, (source, target) = f"r{number}-{i}", rng.sample(self.nodes[1:], 2)
                path, body = rng.choice(
                    [("/calls", {"source": source, "target": target}), (f"/groups/g{i % 3}/joins", {"node": target})]
                )
                self.answers[name] = self._until_answered(http, rng, "POST", path, body | {"id": name})
                held.append((path, name))

    def _until_answered(self, http, rng, method, path, body):
        deadline = time.monotonic() + 120
        while time.monotonic() < deadline:
            try:
                response = http.request(method, rng.choice(self.urls) + self.net.path + path, json=body)
                if response.status_code == 200:
                    return response.json()
                assert (response.status_code, response.headers.get("retry-after")) == (503, "1"), response.text
                self.failures[503] += 1
            except httpx.TransportError:
                self.failures["connection"] += 1
            time.sleep(0.02)
        raise TimeoutError(f"{method} {path} was never answered")

    def assert_nothing_lost_or_doubled(self, database_url):
        decided = [item for item in self.net.log() if item["op"] in ("call", "join")]
        assert len(decided) == len(self.answers)
        assert all(self.answers[item["id"]].items() <= item.items() for item in decided)
        held = {call["id"] for call in self.net.get("/calls")["items"]}
        held |= {member["id"] for group in self.net.get("/groups")["items"] for member in group["members"]}
        assert held == {name for name, answer in self.answers.items() if answer["accepted"]} - self.released
        assert all(link["reserved"] <= link["capacity"] for link in self.net.get("/links")["items"])
        self.net.assert_trace_replays()
        assert not any(verdict.problems for verdict in verify(Database(database_url)))


class CommitCutter:
    """A relay on loopback in front of a test's Postgres. Once armed, it cuts a connection at its next log entries and
    their COMMIT, either before the server sees them or before the client sees the answer."""

    def __init__(self, port):
        self.listener, self.upstream, self.armed = socket.create_server(("127.0.0.1", 0)), port, None
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while True:
                client, server, state = (
                    self.listener.accept()[0],
                    socket.create_connection(("127.0.0.1", self.upstream)),
                    {},
                )
                for ends in ((client, server, state, True), (server, client, state, False)):
                    threading.Thread(target=self._relay, args=ends, daemon=True).start()

    def _relay(self, source, sink, state, upwards):
        with suppress(OSError):
            while (data := source.recv(65536)) and not (state.get("cut") and not upwards):
                if upwards and b'"request_id":' in data and self.armed:
                    state["cut"], self.armed = self.armed, None
                    if state["cut"] == "before":
                        break
                sink.sendall(data)
        for end in (source, sink):
            with suppress(OSError):
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.listener.close()
