"""The HTTP application."""

from __future__ import annotations

import gc
import json
import os
import signal
import sys
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from http import HTTPStatus
from importlib.metadata import version
from pathlib import Path
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from pydantic import TypeAdapter

from netadmit.api import history, networks, problems, reservations
from netadmit.api.browsers import OwnPagesOnly
from netadmit.api.routing import answer, needs, new_router, service_of
from netadmit.api.schemas import Health, PolicyInfo
from netadmit.policies.registry import describe_policies
from netadmit.service.logs import log_as_json
from netadmit.service.service import Service
from netadmit.service.settings import SETTINGS_VARIABLE, Settings

_CONSOLE = Path(__file__).with_name("console")
_OWN_FILES_ONLY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"}
#: After an upgrade, a browser must not mix cached modules with new ones.
_ASK_EACH_TIME = {"Cache-Control": "no-cache"}
_router = new_router("service")


@_router.get("/v1/policies", response_model=list[PolicyInfo], openapi_extra=needs("read"))
async def list_policies(request: Request) -> Response:
    """The policies, with a JSON Schema for each parameter."""
    return answer(await service_of(request).in_thread(describe_policies))


@_router.get("/healthz", response_model=Health)
async def check_health() -> Response:
    """The process is alive."""
    return answer({"status": "ok"})


@_router.get("/readyz", response_model=Health)
async def check_ready(request: Request) -> Response:
    """A decision could be stored now. Redis may be `up`, `down` or `off`; decisions do not need it."""
    service = service_of(request)
    await service.check_ready()
    return answer({"status": "ok", "redis": await service.cache.status()})


@_router.get("/metrics", response_class=PlainTextResponse, openapi_extra=needs("read"))
async def get_metrics(request: Request) -> Response:
    """Prometheus metrics."""
    return Response(await service_of(request).exposition(), media_type="text/plain; version=0.0.4")


@_router.get("/", include_in_schema=False)
async def console() -> Response:
    return FileResponse(_CONSOLE / "index.html", headers=_OWN_FILES_ONLY | _ASK_EACH_TIME)


class _ConsoleFiles(StaticFiles):
    def file_response(self, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(*arguments, **options)
        response.headers.update(_ASK_EACH_TIME)
        return response


def create_app(settings: Settings) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        service = app.state.service = Service(settings)
        app.state.streams = 0
        await service.start()
        _end_streams_on_signal(service)
        yield
        await service.stop()

    app: FastAPI = FastAPIOffline(
        title="netadmit",
        version=version("netadmit"),
        description="Admission control and routing for calls and multicast trees, in Mbit/s and seconds.",
        lifespan=lifespan,
        # Older FastAPIs add this only at the first request, and the document is built before that.
        servers=[{"url": settings.root_path}] if settings.root_path else None,
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        separate_input_output_schemas=False,
    )
    routes = [*reservations.router.routes, *networks.router.routes, *history.router.routes, *_router.routes]
    # Not by ``include_router``, after which newer FastAPIs match each request twice. Calls are matched first.
    app.router.routes[:0] = routes
    app.mount("/console", _ConsoleFiles(directory=_CONSOLE))
    problems.install(app, routes)
    if not settings.tokens:
        app.add_middleware(OwnPagesOnly, allowed_hosts=settings.allowed_hosts)
    _document_problems(app.openapi())
    _document_staleness(app.openapi())
    return app


def worker_app() -> FastAPI:
    """The application of a process that ``netadmit serve`` started."""
    settings = Settings(**json.loads(os.environ[SETTINGS_VARIABLE]))
    log_as_json(settings.log_level)
    # A writer's thread gives up the interpreter at each round trip, and by default waits 5 ms to get it back.
    sys.setswitchinterval(0.001)
    app = create_app(settings)
    # Left alone, the collector walks all the imported modules again and again during a large batch.
    gc.freeze()
    gc.set_threshold(100_000, 20, 20)
    return app


def _end_streams_on_signal(service: Service) -> None:
    """uvicorn waits for open responses before it stops the application, and an event stream never ends by itself."""
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):

            def handle(received: int, frame: Any, previous: Any = signal.getsignal(number)) -> None:  # noqa: B008
                service.closing = True
                previous(received, frame)

            signal.signal(number, handle)


def _document_staleness(document: dict[str, Any]) -> None:
    """Only the service adds these fields, so the engine's answers do not have them."""
    when = "Only in the repeat of an answer whose reservation an outage has ended or left waiting."
    for name in ("Decision", "Opened"):
        document["components"]["schemas"][name]["properties"] |= {
            "current": {"type": "boolean", "description": f"False. {when}"},
            "state": {"type": "string", "enum": ["waiting", "ended"], "description": when},
        }


def _document_problems(document: dict[str, Any]) -> None:
    """Put problem documents in the place of FastAPI's own errors, in the document that it has cached."""
    schemas = document["components"]["schemas"]
    problem = TypeAdapter(problems.Problem).json_schema(ref_template="#/components/schemas/{model}")
    schemas |= problem.pop("$defs") | {"Problem": problem}
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    document["components"]["securitySchemes"] = {"bearer": {"type": "http", "scheme": "bearer"}}
    content = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        statuses = [401, 403, 404, 408, 409, 410, 413, 415, 422, 429, 503] if "x-role" in operation else [403, 503]
        operation["responses"] |= {str(s): {"description": HTTPStatus(s).phrase, "content": content} for s in statuses}
