"""Routes for calls, groups, joins and batches."""

from typing import Annotated, Any, Literal

from fastapi import Body, Query, Request, Response

from netadmit.api.access import require
from netadmit.api.routing import (
    AfterId,
    DryRun,
    IdPath,
    Limit,
    Name,
    answer,
    key_of,
    needs,
    new_router,
    page,
    service_of,
    writes,
)
from netadmit.api.schemas import (
    CallPage,
    CurrentCall,
    CurrentGroup,
    GroupChange,
    GroupPage,
    JoinBody,
    ResizeBody,
    Results,
)
from netadmit.model.errors import InputError, NotFoundError, quote
from netadmit.model.records import (
    Alteration,
    Call,
    Group,
    Join,
    Record,
    Release,
    Reroute,
    Resize,
    SetOutages,
    TaggedRecord,
    record_json,
)
from netadmit.model.results import Decision, Opened, Released
from netadmit.model.units import DEFAULT_PRIORITY, MAX_TIME
from netadmit.service import listings
from netadmit.service.idempotency import Key
from netadmit.service.jobs import Job, Kind
from netadmit.service.listings import Filter

router = new_router("reservations", "/v1/networks/{network}")
At = Annotated[float | None, Query(ge=0, le=MAX_TIME, description="Only for a network whose clock is `trace`.")]
OnLink = Annotated[str | None, Query(description="Only those whose route, backup or tree uses this link.")]
AtNode = Annotated[str | None, Query(description="Only those that start at, end at or pass this node.")]
InState = Annotated[
    Literal["active", "waiting"] | None,
    Query(description="Only the calls, or the groups with a member, in this state."),
]
#: Bytes of a body.
_FINGERPRINTED_IN_A_THREAD = 2**15
_CALL = {"id": "c1", "source": "Berlin", "target": "Muenchen", "bandwidth": 5, "duration": 60}


async def carry_out(
    request: Request, network: str, record: Record, dry_run: bool, only: Kind | None = None
) -> Response:
    (result,) = await submit(request, network, Job([record], only=only, dry_run=dry_run))
    return answer(result)


async def submit(request: Request, network: str, job: Job) -> list[dict[str, Any]]:
    """The results of the job's records, under the request's idempotency key if it has one."""
    if request.scope["role"] != "admin" and any(map(_is_for_admins, job.records)):
        require("admin", request.scope["role"])
    service = service_of(request)
    key = key_of(request)
    if key is not None:
        is_small = len(await request.body()) < _FINGERPRINTED_IN_A_THREAD
        job.key = _key_for(job, key) if is_small else await service.in_thread(lambda: _key_for(job, key))
    results: list[dict[str, Any]] = await service.submit(network, job)
    return results


def _is_for_admins(record: Record) -> bool:
    if isinstance(record, Call | Join):
        return record.priority < DEFAULT_PRIORITY
    return isinstance(record, Alteration | SetOutages)


def _key_for(job: Job, key: str) -> Key | None:
    kind = job.only.to_json() if job.only else None
    return Key.of(key, [record_json(record) for record in job.records], job.batch, kind)


@router.post("/calls", response_model=Decision, openapi_extra=writes("request"))
async def create_call(
    request: Request, network: Name, body: Annotated[Call, Body(examples=[_CALL])], dry_run: DryRun = False
) -> Response:
    """Ask for bandwidth between two nodes. A rejection is an answer, with status 200."""
    return await carry_out(request, network, body, dry_run)


@router.post("/groups/{group}/joins", response_model=Decision, openapi_extra=writes("request"))
async def create_join(
    request: Request,
    network: Name,
    group: IdPath,
    body: Annotated[JoinBody, Body(examples=[{"id": "j1", "node": "Hamburg"}])],
    dry_run: DryRun = False,
) -> Response:
    """Ask for a node to receive a group."""
    if body.group not in (None, group):
        raise InputError(f"it is {quote(body.group)}, but the path says {quote(group)}", "group")
    try:
        return await carry_out(request, network, Join(**dict(body) | {"group": group}), dry_run)
    except InputError as error:
        raise NotFoundError(error.cause, "group") if error.field == "group" else error from None


@router.post("/requests", response_model=Results, openapi_extra=writes("request", large=True))
async def submit_batch(
    request: Request,
    network: Name,
    body: Annotated[list[TaggedRecord], Body(examples=[[{"op": "call", **_CALL}]])],
    dry_run: DryRun = False,
) -> Response:
    """Up to 10,000 trace records, carried out in order. If one is bad input, none is kept.

    Records that change the topology or policy need the role admin, and so do priorities above the default.
    """
    return answer({"results": await submit(request, network, Job(body, batch=True, dry_run=dry_run))})


@router.get("/calls", response_model=CallPage, openapi_extra=needs("read"))
async def list_calls(
    request: Request,
    network: Name,
    after: AfterId = "",
    limit: Limit = 1000,
    link: OnLink = None,
    node: AtNode = None,
    state: InState = None,
) -> Response:
    """The current calls, by id."""
    found = await listings.calls(service_of(request), network, Filter(link, node, state), after, limit + 1)
    return page(found.items, limit, "id", seq=found.seq)


@router.get("/calls/{id}", response_model=CurrentCall, openapi_extra=needs("read"))
async def get_call(request: Request, network: Name, id: IdPath) -> Response:
    """A current call, with its routes as they are now."""
    return answer(await listings.call(service_of(request), network, id))


@router.patch("/calls/{id}", response_model=Decision, openapi_extra=writes("request"))
async def resize_call(
    request: Request,
    network: Name,
    id: IdPath,
    body: Annotated[ResizeBody, Body(examples=[{"bandwidth": 8}])],
    dry_run: DryRun = False,
) -> Response:
    """Change a call's bandwidth, duration or protection. A refusal leaves it as it was."""
    return await carry_out(request, network, Resize(id=id, **dict(body)), dry_run, Kind("call"))


@router.post("/calls/{id}/reroute", response_model=Decision, openapi_extra=writes("request"))
async def reroute_call(request: Request, network: Name, id: IdPath, at: At = None, dry_run: DryRun = False) -> Response:
    """Move a call to the best route that there is now, or leave it where it is. `moved` says which."""
    return await carry_out(request, network, Reroute(id=id, at=at), dry_run)


@router.delete("/calls/{id}", response_model=Released, openapi_extra=writes("request"))
async def release_call(request: Request, network: Name, id: IdPath, at: At = None, dry_run: DryRun = False) -> Response:
    """End a call. Repeating this, or releasing a rejected call, does nothing."""
    return await carry_out(request, network, Release(id=id, at=at), dry_run, Kind("call"))


@router.post("/groups", response_model=Opened, openapi_extra=writes("request"))
async def create_group(
    request: Request,
    network: Name,
    body: Annotated[Group, Body(examples=[{"id": "tv", "source": "Frankfurt", "bandwidth": 8}])],
    dry_run: DryRun = False,
) -> Response:
    """Open a multicast group. It reserves nothing until a node joins."""
    return await carry_out(request, network, body, dry_run)


@router.get("/groups", response_model=GroupPage, openapi_extra=needs("read"))
async def list_groups(
    request: Request,
    network: Name,
    after: AfterId = "",
    limit: Limit = 1000,
    link: OnLink = None,
    node: AtNode = None,
    state: InState = None,
) -> Response:
    """The current groups by id, each with its tree and members."""
    found = await listings.groups(service_of(request), network, Filter(link, node, state), after, limit + 1)
    return page(found.items, limit, "id", seq=found.seq)


@router.get("/groups/{group}", response_model=CurrentGroup, openapi_extra=needs("read"))
async def get_group(request: Request, network: Name, group: IdPath) -> Response:
    """A group with its tree and members."""
    return answer(await listings.group(service_of(request), network, group))


@router.patch("/groups/{group}", response_model=Decision, openapi_extra=writes("request"))
async def resize_group(
    request: Request,
    network: Name,
    group: IdPath,
    body: Annotated[GroupChange, Body(examples=[{"bandwidth": 12}])],
    dry_run: DryRun = False,
) -> Response:
    """Change a group's bandwidth for all its members. `changes` has its tree. A refusal leaves it as it was."""
    return await carry_out(request, network, Resize(id=group, **dict(body)), dry_run, Kind("group"))


@router.delete("/groups/{group}", response_model=Released, openapi_extra=writes("request"))
async def release_group(
    request: Request, network: Name, group: IdPath, at: At = None, dry_run: DryRun = False
) -> Response:
    """End a group and all its joins."""
    return await carry_out(request, network, Release(id=group, at=at), dry_run, Kind("group"))


@router.delete("/groups/{group}/joins/{id}", response_model=Released, openapi_extra=writes("request"))
async def release_join(
    request: Request, network: Name, group: IdPath, id: IdPath, at: At = None, dry_run: DryRun = False
) -> Response:
    """Leave a group. Its tree shrinks to the routes of the remaining members."""
    return await carry_out(request, network, Release(id=id, at=at), dry_run, Kind("join", group))
