"""Routes for a network's log: in pages, as a trace, as it grows, and against the offline bound."""

import time
from collections.abc import AsyncIterator
from contextlib import aclosing
from functools import partial
from typing import Annotated, Any

import orjson
from fastapi import Header, Query, Request, Response
from fastapi.responses import StreamingResponse

from netadmit.api.routing import Limit, Name, answer, key_of, needs, new_router, page, service_of, writes
from netadmit.api.schemas import BoundJob, EventPage
from netadmit.service import bounds, views
from netadmit.service.errors import BusyError
from netadmit.service.settings import MAX_STREAMS
from netadmit.service.streams import QUIET, Follower

router = new_router("history", "/v1/networks/{network}")
_LATEST = 2**62
_TRACE_PAGE = 2000


def _streams(media_type: str) -> dict[str, Any]:
    content = {media_type: {"schema": {"type": "string"}}}
    return {
        "response_class": StreamingResponse,
        "responses": {200: {"content": content}},
        "openapi_extra": needs("read"),
    }


@router.get("/decisions", response_model=EventPage, openapi_extra=needs("read"))
async def list_decisions(
    request: Request,
    network: Name,
    after: Annotated[int, Query(ge=0, le=_LATEST, description="A `seq`.")] = 0,
    limit: Limit = 1000,
) -> Response:
    """The log: every decision, release, expiry and change, with no gap in `seq`."""
    entries, head = await service_of(request).entries(network, after, limit + 1)
    return page([views.event(entry) for entry in entries], limit, "seq", seq=head.seq)


@router.get("/trace", **_streams("text/plain"))
async def export_trace(request: Request, network: Name) -> Response:
    """The log as a trace in JSON Lines. With the initial topology, policy and seed it gives the same decisions."""
    service = service_of(request)
    first, head = await service.entries(network, 0, _TRACE_PAGE)

    async def lines() -> AsyncIterator[bytes]:
        entries = first
        while entries and entries[0].seq <= head.seq:
            records = views.trace(entry for entry in entries if entry.seq <= head.seq)
            yield b"".join(orjson.dumps(record) + b"\n" for record in records)
            entries, _ = await service.entries(network, entries[-1].seq, _TRACE_PAGE)

    return StreamingResponse(lines(), media_type="text/plain")


@router.get("/events", **_streams("text/event-stream"))
async def stream_events(
    request: Request,
    network: Name,
    after: Annotated[int | None, Query(ge=0, le=_LATEST, description="A `seq`. Default: from now on.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, le=_LATEST, description="Overrides `after`.")] = None,
) -> Response:
    """Server-sent events: each log entry, with its `seq` as the event's id."""
    state = request.app.state
    if state.streams >= MAX_STREAMS:
        raise BusyError(f"this process already serves its limit of {MAX_STREAMS} event streams")
    follower = Follower(service_of(request), network, after if last_event_id is None else last_event_id)
    await follower.start()

    async def events() -> AsyncIterator[bytes]:
        state.streams += 1
        try:
            async for text in _as_events(follower):
                yield text
        finally:
            state.streams -= 1

    return StreamingResponse(
        events(), media_type="text/event-stream", headers={"Cache-Control": "no-cache", "X-Accel-Buffering": "no"}
    )


async def _as_events(follower: Follower) -> AsyncIterator[bytes]:
    """The client learns its place as soon as that is known, so that it can resume even before the first event."""
    placed = follower.after is not None
    yield b"retry: 1000\n" + (_place(follower) if placed else b"\n")
    spoke = time.monotonic()
    async with aclosing(follower.pages()) as pages:
        async for events in pages:
            if events:
                yield events
            elif not placed and follower.after is not None:
                yield _place(follower)
            elif time.monotonic() - spoke > QUIET - 1:
                yield b":\n\n"  # A comment, so that proxies keep the stream open.
            else:
                continue
            placed = follower.after is not None
            spoke = time.monotonic()


def _place(follower: Follower) -> bytes:
    return f"id: {follower.after}\n\n".encode()


@router.post("/bound", status_code=202, response_model=BoundJob, openapi_extra=writes("admin"))
async def start_bound(
    request: Request, network: Name, time_limit: Annotated[float, Query(ge=1, le=3600, description="Seconds.")] = 45
) -> Response:
    """Start to compute, in another process, the most that any policy could have carried of this history."""
    return answer(await bounds.start(service_of(request), network, time_limit, key_of(request)), 202)


@router.get("/bound", response_model=BoundJob, openapi_extra=needs("read"))
async def get_bound(request: Request, network: Name) -> Response:
    """The bound that was last started."""
    service = service_of(request)
    return answer(await service.read(network, partial(bounds.status, service.clock)))
