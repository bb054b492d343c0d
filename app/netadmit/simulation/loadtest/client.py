"""A client of a running service that retries by id, for load tests and the commands that read one."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Awaitable, Callable, Mapping
from http import HTTPStatus
from typing import Any, TypeVar
from urllib.parse import quote, urlencode

import aiohttp
import orjson

from netadmit.model.errors import InputError
from netadmit.model.records import Call, Group, Join, Record, record_json
from netadmit.model.units import ID_PATTERN

#: A JSON object from the service.
Document = dict[str, Any]
#: In seconds: how long a request is tried again, and the pauses between attempts, which double.
_PATIENCE = 30
_FIRST_PAUSE = 0.1
_LONGEST_PAUSE = 1.0
_CONNECT_TIMEOUT = 10
_PAGE_SIZE = 10_000
_Result = TypeVar("_Result")


class Client:
    """For one network, or without a name for the list of them.

    ``errors`` counts the attempts that were tried again: lost connections, 429 and 5xx.
    """

    def __init__(
        self, url: str, name: str | None, token: str | None, connections: int, read_timeout: float | None = None
    ) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError("should start with http:// or https://", "--url")
        self.url = url
        self.errors = 0
        self._network_url = f"{url.rstrip('/')}/v1/networks"
        if name is not None:
            self._network_url += f"/{quote(name, safe=':')}"
        self._has_answered = False
        headers = {"Content-Type": "application/json"}
        if token:
            headers["Authorization"] = f"Bearer {token}"
        self.session = aiohttp.ClientSession(
            connector=aiohttp.TCPConnector(limit=connections),
            headers=headers,
            timeout=aiohttp.ClientTimeout(sock_connect=_CONNECT_TIMEOUT, sock_read=read_timeout),
        )

    async def send(self, method: str, path: str, body: object = None) -> Document:
        """The answer. A 4xx is an ``InputError``, and so is a service that has never answered or stays away."""
        data = None if body is None else orjson.dumps(body)
        give_up_at = None
        pause = _FIRST_PAUSE
        while True:
            try:
                async with self.session.request(method, self._network_url + path, data=data) as response:
                    content = await response.read()
                self._has_answered = True
                status = response.status
                if status < HTTPStatus.INTERNAL_SERVER_ERROR and status != HTTPStatus.TOO_MANY_REQUESTS:
                    return self._read(status, content)
                cause = f"status {status}"
            except (aiohttp.ClientError, TimeoutError) as error:
                cause = str(error) or type(error).__name__
            now = asyncio.get_running_loop().time()
            give_up_at = give_up_at or now + _PATIENCE
            if now > give_up_at or not self._has_answered:
                raise InputError(f"the service does not answer: {cause}", place=self.url)
            self.errors += 1
            await asyncio.sleep(pause)
            pause = min(_LONGEST_PAUSE, 2 * pause)

    async def refuse_if_used(self) -> None:
        """A replay must not touch a network that exists."""
        try:
            await self.send("GET", "")
        except InputError as error:
            if error.field == "network":
                return
            raise
        raise InputError("the service already has a network of this name; choose another", "--name")

    async def submit(self, records: list[Record], batched: bool) -> list[Document]:
        """An answer for each. Calls, groups and joins take their own routes unless ``batched``."""
        bodies = [record_json(record) for record in records]
        path = None if batched else _own_path(records[0])
        if path:
            return [await self.send("POST", path, bodies[0])]
        answer = await self.send("POST", "/requests", bodies)
        results: list[Document] = answer["results"]
        return results

    async def items(self, path: str, filters: Mapping[str, str] | None = None) -> list[Document]:
        """Those of all pages of a listing."""
        first_page = f"{path}?{urlencode({'limit': _PAGE_SIZE, **(filters or {})})}"
        page = await self.send("GET", first_page)
        items: list[Document] = page["items"]
        while page["next"] is not None:
            page = await self.send("GET", f"{first_page}&after={page['next']}")
            items += page["items"]
        return items

    def _read(self, status: int, content: bytes) -> Document:
        try:
            document: Document = orjson.loads(content or b"{}")
            if status == HTTPStatus.NOT_FOUND and document["detail"] == HTTPStatus.NOT_FOUND.phrase:
                raise InputError("the API is not here; give the service's address without /v1", place=self.url)
            if status >= HTTPStatus.BAD_REQUEST:
                (fault,) = document["errors"] or [{"field": None, "cause": document["detail"]}]
                raise InputError(fault["cause"], fault["field"])
        except (orjson.JSONDecodeError, KeyError, TypeError):
            raise InputError(f"this is no netadmit service: it answers with status {status}", place=self.url) from None
        return document


def with_client(url: str, name: str | None, token: str | None, work: Callable[[Client], Awaitable[_Result]]) -> _Result:
    """For a command that only reads, and so should not wait for ever."""
    if name is not None and not re.fullmatch(ID_PATTERN, name):
        raise InputError("should be a network's name, of letters, digits and . _ : -", place=name or "network")

    async def run() -> _Result:
        client = Client(url, name, token, 1, read_timeout=_PATIENCE)
        async with client.session:
            return await work(client)

    try:
        return asyncio.run(run())
    except KeyError as error:
        raise InputError(f"this is no netadmit service: its answer lacks {error}", place=url) from None


def _own_path(record: Record) -> str | None:
    if isinstance(record, Call):
        return "/calls"
    if isinstance(record, Group):
        return "/groups"
    # A URL cannot hold these two names as a segment.
    if isinstance(record, Join) and record.group not in (".", ".."):
        return f"/groups/{record.group}/joins"
    return None
