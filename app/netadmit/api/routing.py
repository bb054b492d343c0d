"""What every route does first: check the role, bound the body, and parse it without stalling other requests."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Callable, Coroutine
from functools import partial
from operator import attrgetter
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import orjson
from fastapi import APIRouter, HTTPException, Path, Query, Request, Response
from fastapi.routing import APIRoute

from netadmit.api.access import authenticate, require
from netadmit.api.parsing import parse_batch, parse_model
from netadmit.api.previews import DRY_RUN, check_preview
from netadmit.model.errors import InputError, TooLargeError
from netadmit.model.units import ID_PATTERN
from netadmit.service import idempotency
from netadmit.service.service import Service
from netadmit.service.settings import BODY_DEADLINE

MAX_BODY = 2**20
MAX_UPLOAD = 64 * 2**20
#: Bodies of this many bytes are parsed in a thread, and those of this many in a child process.
_PARSED_IN_A_THREAD = 2**15
PARSED_IN_A_CHILD = 2 * 2**20
_ID = re.compile(ID_PATTERN)
_KEY_PATTERN = r"^[ -~]{1,255}$"
_KEY = re.compile(_KEY_PATTERN)
_KEY_PARAMETER = {
    "name": idempotency.HEADER,
    "in": "header",
    "required": False,
    "description": "The same request under the same key gets its first answer again, and is not carried out again.",
    "schema": {"type": "string", "pattern": _KEY_PATTERN},
}

Name = Annotated[str, Path(pattern=ID_PATTERN, description="The network's name.", examples=["demo"])]
IdPath = Annotated[str, Path(pattern=ID_PATTERN, description="The id of the call, group or join.")]
Limit = Annotated[int, Query(ge=1, le=10_000, description="The most items in a page.")]
AfterId = Annotated[str, Query(pattern=r"^[A-Za-z0-9._:-]{0,128}$", description="The `next` of the page before.")]
DryRun = Annotated[bool, Query(description="Give the answer, but keep nothing.")]
AfterNumber = Annotated[int, Query(ge=0, le=2**62, description="The `next` of the page before.")]


def needs(role: str, *, large: bool = False, **extra: Any) -> dict[str, Any]:
    """A route's ``openapi_extra``: the least role that may use it, and the limit on its body."""
    return {"security": [{"bearer": []}], "x-role": role, "x-max-body": MAX_UPLOAD if large else MAX_BODY, **extra}


def writes(role: str, *, large: bool = False, **extra: Any) -> dict[str, Any]:
    """As ``needs``, for a route that changes something. It takes an idempotency key."""
    return needs(role, large=large, parameters=[_KEY_PARAMETER], **extra)


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def key_of(request: Request) -> str | None:
    """The request's idempotency key, if it has one."""
    key = request.headers.get(idempotency.HEADER)
    if key is not None and not _KEY.fullmatch(key):
        raise InputError("should be 1 to 255 printable ASCII characters", idempotency.HEADER)
    return key


def answer(document: object, status: int = 200) -> Response:
    """What the engine and the tables give already has the documented form, so it is not validated again."""
    return Response(orjson.dumps(document), status, media_type="application/json")


def page(items: list[dict[str, Any]], limit: int, key: str, **more: object) -> Response:
    """From up to ``limit + 1`` items."""
    return answer({"items": items[:limit], "next": items[limit - 1][key] if len(items) > limit else None, **more})


class _Parsed(Request):
    content = b""
    document: Any = None

    async def body(self) -> bytes:
        return self.content

    async def json(self) -> Any:
        return self.document


class Guarded(APIRoute):
    """An endpoint's parameter ``body`` arrives validated, and ``request.scope["role"]`` is the token's role."""

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()
        extra = self.openapi_extra or {}
        if "x-role" not in extra:
            return handler
        parameters = get_type_hints(self.endpoint, include_extras=True)
        parse = _parser(get_args(parameters["body"])[0]) if "body" in parameters else None

        async def guarded(original: Request) -> Response:
            request = _Parsed(original.scope, original.receive)
            service = service_of(request)
            request.scope["role"] = authenticate(request.headers.get("authorization"), service.settings.tokens)
            require(extra["x-role"], request.scope["role"])
            has_query = bool(request.scope["query_string"])
            if request.method != "GET":
                if has_query:
                    check_preview(request.query_params.multi_items(), offered=DRY_RUN in parameters)
                request.content = await _bounded_body(request, extra["x-max-body"])
            if parse is not None:
                request.document = await _parsed_body(request, parse)
                # With no query to read and only ids in the path, FastAPI has nothing to add but a fifth of the cost.
                if not has_query and all(map(_ID.fullmatch, request.path_params.values())):
                    response: Response = await self.endpoint(request, **request.path_params, body=request.document)
                    return response
            return await handler(request)

        return guarded


def new_router(tag: str, prefix: str = "") -> APIRouter:
    """Its routes are guarded, and their operation ids are their functions' names."""
    return APIRouter(prefix=prefix, route_class=Guarded, tags=[tag], generate_unique_id_function=attrgetter("name"))


def _parser(body_type: Any) -> Callable[[bytes], Any]:
    return parse_batch if get_origin(body_type) is list else partial(parse_model, body_type)


async def _bounded_body(request: Request, most: int) -> bytes:
    too_large = int(request.headers.get("content-length", 0)) > most
    chunks = []
    size = 0
    more = not too_large
    while more:
        try:
            async with asyncio.timeout(BODY_DEADLINE):
                message = await request.receive()
        except TimeoutError:
            raise HTTPException(408, f"No more of the body came for {BODY_DEADLINE} seconds.") from None
        if message["type"] == "http.disconnect":
            raise HTTPException(400, "The connection closed before the body was whole.")
        chunks.append(message.get("body", b""))
        size += len(chunks[-1])
        too_large = size > most
        more = message.get("more_body", False) and not too_large
    if too_large:
        raise TooLargeError(f"it is larger than this route's limit of {most // 2**20} MiB", "body")
    return b"".join(chunks)


async def _parsed_body(request: _Parsed, parse: Callable[[bytes], Any]) -> Any:
    # A browser lets any site post other types to a service on loopback without asking it first.
    if "json" not in request.headers.get("content-type", "").partition(";")[0]:
        raise HTTPException(415, "Send the body as JSON, with the header Content-Type: application/json.")
    content = request.content
    if len(content) < _PARSED_IN_A_THREAD:
        return parse(content)
    if len(content) < PARSED_IN_A_CHILD:
        return await service_of(request).in_thread(partial(parse, content))
    return await service_of(request).in_child(partial(parse, content))
