"""Routes for networks, their topologies and their policies."""

from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Body, HTTPException, Path, Query, Request, Response

from netadmit.api.awkward_ids import path_warnings
from netadmit.api.reservations import carry_out, submit
from netadmit.api.routing import (
    MAX_UPLOAD,
    PARSED_IN_A_CHILD,
    AfterId,
    AfterNumber,
    DryRun,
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
    CostPage,
    Defined,
    LinkPage,
    LinkState,
    Network,
    NetworkPage,
    PolicyState,
)
from netadmit.api.uploads import may_unpack, read_upload
from netadmit.engine.engine import Engine
from netadmit.formats.options import CapacityMode, DecimalMark, ReadOptions, parse_columns, sheet_names
from netadmit.graph.layout import positions
from netadmit.model.definition import Definition, PolicyChoice
from netadmit.model.records import EditTopology, LinkChange, NodeChange, SetLink, SetLinks, SetNode, SetPolicy
from netadmit.model.results import Altered
from netadmit.model.topology import Topology
from netadmit.service import views
from netadmit.service.definitions import Given, define
from netadmit.service.idempotency import Key
from netadmit.service.jobs import Job
from netadmit.storage import reads
from netadmit.storage.writes import Locked

router = new_router("networks", "/v1/networks")
LinkOrNode = Annotated[str, Path(description="The id of the link or node.")]
Version = Annotated[Literal["current", "initial"], Query(description="As it is now, or as the network was created.")]
_PAIR = {"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"id": "L0", "a": "A", "b": "B", "capacity": 1000}]}
_CREATED: dict[int | str, dict[str, Any]] = {201: {"model": Defined, "description": "Created"}}
_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


@router.get("", response_model=NetworkPage, openapi_extra=needs("read"))
async def list_networks(request: Request, after: AfterId = "", limit: Limit = 1000) -> Response:
    """The networks, by name."""
    heads = await service_of(request).query(lambda db: reads.heads(db, after, limit + 1))
    return page([{"name": h.name, "policy": h.policy, "clock": h.clock, "seq": h.seq} for h in heads], limit, "name")


@router.put("/{network}", response_model=Defined, responses=_CREATED, openapi_extra=writes("admin", large=True))
async def put_network(
    request: Request,
    network: Name,
    body: Annotated[Definition, Body(examples=[{"topology": _PAIR}])],
    dry_run: DryRun = False,
) -> Response:
    """Create a network. Repeated, it resets nothing. Another topology or policy is applied to the live network."""
    return await _define(request, network, Given(body, key_of(request), dry_run), [])


async def _define(request: Request, network: str, given: Given, notes: list[str]) -> Response:
    service = service_of(request)
    topology = given.definition.topology
    defined = await define(service, network, given)
    warnings = await service.in_thread(lambda: path_warnings(topology.nodes, topology.links))
    document = defined["network"]
    all_notes = [*notes, *warnings, *document.get("notes", [])]
    return answer(document | {"notes": all_notes}, 201 if defined["created"] else 200)


@router.get("/{network}", response_model=Network, openapi_extra=needs("read"))
async def get_network(request: Request, network: Name) -> Response:
    """Settings, totals, and whether the policy's guarantee holds."""

    def view(engine: Engine, locked: Locked) -> dict[str, Any]:
        return views.network(engine, network, locked.head.clock, locked.head.dropped_seq)

    document = await service_of(request).look(network, view)
    return answer(document if request.scope["role"] == "admin" else document | {"seed": None})


@router.delete("/{network}", status_code=204, openapi_extra=writes("admin"))
async def delete_network(request: Request, network: Name) -> None:
    """Delete a network with its reservations and its log."""
    await service_of(request).delete(network, Key.of(key_of(request), "delete"))


@router.get("/{network}/topology", response_model=Topology, openapi_extra=needs("read"))
async def get_topology(request: Request, network: Name, version: Version = "current") -> Response:
    """The topology. The network's trace replays on the `initial` one."""
    service = service_of(request)
    if version == "initial":
        origin, _ = await service.read(network, lambda db, head: reads.snapshot(db, head.id, first=True))
        return answer(origin["topology"])
    topology = await service.look(network, lambda engine, _: engine.state.graph.topology)
    return answer(await service.in_thread(topology.to_json))


@router.put(
    "/{network}/topology",
    response_model=Defined,
    responses=_CREATED,
    openapi_extra=writes("admin", large=True, requestBody=_FILE),
)
async def upload_topology(
    request: Request,
    network: Name,
    capacity: Annotated[
        str | None, Query(max_length=50, description="For links that have none, such as `10G`.")
    ] = None,
    choose: Annotated[str | None, Query(description="Which network to read, where the file holds several.")] = None,
    column: Annotated[
        list[str] | None,
        Query(max_length=200, description="`NAME=FIELD`: what a column or attribute holds. Repeatable."),
    ] = None,
    sheet: Annotated[str | None, Query(description="The sheet of a workbook.")] = None,
    decimal: Annotated[DecimalMark | None, Query(description="The decimal mark, if the file does not show it.")] = None,
    capacity_mode: Annotated[CapacityMode | None, Query(description="For a file that does not state it.")] = None,
    dry_run: DryRun = False,
) -> Response:
    """A file in any supported format, or a name such as `sndlib/germany50`. It creates the network or updates it."""
    service = service_of(request)
    options = ReadOptions(
        columns=parse_columns(column or ()),
        sheets=sheet_names(sheet),
        decimal=decimal,
        capacity_mode=capacity_mode,
        over_http=True,
    )
    data = await request.body()
    if request.headers.get("content-type", "").startswith("multipart/") and data.startswith(b"--"):
        raise HTTPException(415, "Send the file itself as the body, not a form. With curl, use --data-binary @FILE.")
    read = partial(read_upload, data, MAX_UPLOAD, capacity=capacity, choose=choose, options=options)
    is_quick = len(data) < PARSED_IN_A_CHILD and not may_unpack(data)
    loaded = await (service.in_thread(read) if is_quick else service.in_child(read))
    definition = Definition(topology=loaded.topology)
    given = Given(definition, key_of(request), dry_run, from_file=True, unnamed_links=loaded.unnamed_links)
    return await _define(request, network, given, loaded.notes)


@router.patch("/{network}/topology", response_model=Altered, openapi_extra=writes("admin", large=True))
async def edit_topology(
    request: Request,
    network: Name,
    body: Annotated[EditTopology, Body(examples=[{"remove_links": ["L0"]}])],
    dry_run: DryRun = False,
) -> Response:
    """Remove and add nodes and links. What is affected is rerouted."""
    (result,) = await submit(request, network, Job([body], dry_run=dry_run))
    warnings = await service_of(request).in_thread(lambda: path_warnings(body.add_nodes, body.add_links))
    return answer(result | {"notes": warnings} if warnings else result)


@router.get("/{network}/layout", response_model=dict[str, list[float]], openapi_extra=needs("read"))
async def get_layout(request: Request, network: Name) -> Response:
    """Where to draw each node: x and y from 0 to 1, with north up."""
    service = service_of(request)
    graph = await service.look(network, lambda engine, _: engine.state.graph)
    points = await service.in_thread(lambda: positions(graph).round(4).tolist())
    return answer(dict(zip(graph.node_ids, points, strict=True)))


@router.get("/{network}/links", response_model=LinkPage, openapi_extra=needs("read"))
async def list_links(request: Request, network: Name, after: AfterNumber = 0, limit: Limit = 1000) -> Response:
    """Capacity and reserved bandwidth, in the topology's order."""
    return answer(await service_of(request).look(network, lambda engine, _: views.links(engine, after, limit)))


@router.patch("/{network}/links", response_model=Altered, openapi_extra=writes("admin"))
async def change_links(
    request: Request,
    network: Name,
    body: Annotated[SetLinks, Body(examples=[{"ids": ["L0"], "up": False}])],
    dry_run: DryRun = False,
) -> Response:
    """Change several links at once, so that the repair weighs all that they carried together."""
    return await carry_out(request, network, body, dry_run)


@router.get("/{network}/links/{id:path}", response_model=LinkState, openapi_extra=needs("read"))
async def get_link(request: Request, network: Name, id: LinkOrNode) -> Response:
    """One link's capacity and reserved bandwidth."""
    return answer(await service_of(request).look(network, lambda engine, _: views.link(engine, id)))


@router.patch("/{network}/links/{id:path}", response_model=Altered, openapi_extra=writes("admin"))
async def change_link(
    request: Request,
    network: Name,
    id: LinkOrNode,
    body: Annotated[LinkChange, Body(examples=[{"up": False}])],
    dry_run: DryRun = False,
) -> Response:
    """Take a link down or up, drain it, or change its capacity. What no longer fits moves, or else waits or ends."""
    return await carry_out(request, network, SetLink(id=id, **dict(body)), dry_run)


@router.patch("/{network}/nodes/{id:path}", response_model=Altered, openapi_extra=writes("admin"))
async def change_node(
    request: Request,
    network: Name,
    id: LinkOrNode,
    body: Annotated[NodeChange, Body(examples=[{"up": False}])],
    dry_run: DryRun = False,
) -> Response:
    """Take a node down or up, or drain it."""
    return await carry_out(request, network, SetNode(id=id, **dict(body)), dry_run)


@router.get("/{network}/costs", response_model=CostPage, openapi_extra=needs("read"))
async def list_costs(request: Request, network: Name, after: AfterNumber = 0, limit: Limit = 1000) -> Response:
    """The policy's edge costs as of `seq`, from Redis where it has them."""
    costs = await service_of(request).costs(network)
    end = after + limit
    return answer(costs | {"items": costs["items"][after:end], "next": end if end < len(costs["items"]) else None})


@router.get("/{network}/policy", response_model=PolicyState, openapi_extra=needs("read"))
async def get_policy(request: Request, network: Name) -> Response:
    """The policy, its guarantee, and what it derived from the topology."""
    return answer(await service_of(request).look(network, lambda engine, _: views.policy(engine)))


@router.put("/{network}/policy", response_model=Altered, openapi_extra=writes("admin"))
async def change_policy(
    request: Request,
    network: Name,
    body: Annotated[PolicyChoice, Body(examples=[{"name": "min-hop"}])],
    dry_run: DryRun = False,
) -> Response:
    """Change the policy, keeping all reservations."""
    return await carry_out(request, network, SetPolicy(name=body.name, params=body.params), dry_run)
