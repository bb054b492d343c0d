"""Routes for networks, their topologies and their policies."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Body, Query, Request, Response

from netadmit.api.reservations import carry_out
from netadmit.api.routing import MAX_UPLOAD, AfterId, AfterNumber, Guarded, Limit, Name, answer, needs, page, service_of
from netadmit.api.schemas import CostPage, Defined, LinkChange, LinkPage, Network, NetworkPage, NodeChange, PolicyState
from netadmit.formats.topologies import Loaded, named_topology, read_topology
from netadmit.graph.layout import positions
from netadmit.model.records import EditTopology, SetLink, SetNode, SetPolicy
from netadmit.model.results import Altered
from netadmit.model.topology import Topology
from netadmit.service import views
from netadmit.service.definitions import Definition, PolicyChoice, define
from netadmit.service.settings import MAX_NODES
from netadmit.storage import reads

router = APIRouter(prefix="/v1/networks", route_class=Guarded, tags=["networks"])
_PAIR = {"nodes": [{"id": "A"}, {"id": "B"}], "links": [{"id": "L0", "a": "A", "b": "B", "capacity": 1000}]}
_CREATED: dict[int | str, dict[str, Any]] = {201: {"model": Defined, "description": "Created"}}
_FILE = {"required": True, "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}


@router.get("", response_model=NetworkPage, openapi_extra=needs("read"))
async def list_networks(request: Request, after: AfterId = "", limit: Limit = 1000) -> Response:
    """The networks, by name."""
    heads = await service_of(request).query(lambda db: reads.heads(db, after, limit + 1))
    return page([{"name": h.name, "policy": h.policy, "clock": h.clock, "seq": h.seq} for h in heads], limit, "name")


@router.put("/{network}", response_model=Defined, responses=_CREATED, openapi_extra=needs("admin", large=True))
async def put_network(
    request: Request, network: Name, body: Annotated[Definition, Body(examples=[{"topology": _PAIR}])]
) -> Response:
    """Create a network. Repeated, it resets nothing. Another topology or policy is applied to the live network."""
    created, document = await define(service_of(request), network, body)
    return answer(document, 201 if created else 200)


@router.get("/{network}", response_model=Network, openapi_extra=needs("read"))
async def get_network(request: Request, network: Name) -> Response:
    """Settings, totals, and whether the policy's guarantee holds."""
    document = await service_of(request).look(network, lambda engine, locked: views.network(engine, locked.head))
    return answer(document if request.scope["role"] == "admin" else document | {"seed": None})


@router.delete("/{network}", status_code=204, openapi_extra=needs("admin"))
async def delete_network(request: Request, network: Name) -> None:
    """Delete a network with its reservations and its log."""
    await service_of(request).delete(network)


@router.get("/{network}/topology", response_model=Topology, openapi_extra=needs("read"))
async def get_topology(request: Request, network: Name, version: Literal["current", "initial"] = "current") -> Response:
    """The topology. The network's trace replays on the `initial` one."""
    service = service_of(request)
    if version == "initial":
        return answer(
            await service.read(network, lambda db, head: reads.snapshot(db, head.id, first=True)[0]["topology"])
        )
    return answer(await service.look(network, lambda engine, _: engine.state.graph.topology.to_json()))


@router.put(
    "/{network}/topology",
    response_model=Defined,
    responses=_CREATED,
    openapi_extra=needs("admin", large=True, requestBody=_FILE),
)
async def upload_topology(
    request: Request,
    network: Name,
    capacity: Annotated[
        str | None, Query(max_length=50, description="For links that have none, such as `10G`.")
    ] = None,
    choose: Annotated[str | None, Query(description="Which network of an RFC 8345 file to read.")] = None,
) -> Response:
    """A file in any supported format, or a name such as `sndlib/germany50`. It creates the network or updates it."""
    service, data = service_of(request), await request.body()

    def read() -> Loaded:
        name = data.decode(errors="replace").strip() if len(data) < 100 else ""
        named = named_topology(name, capacity=capacity, most=MAX_NODES)
        return named or read_topology(data, "upload", capacity=capacity, network=choose, most=MAX_UPLOAD)

    loaded = await service.in_thread(read)
    created, document = await define(service, network, Definition(topology=loaded.topology))
    return answer(document | {"notes": loaded.notes}, 201 if created else 200)


@router.patch("/{network}/topology", response_model=Altered, openapi_extra=needs("admin", large=True))
async def edit_topology(
    request: Request, network: Name, body: Annotated[EditTopology, Body(examples=[{"remove_links": ["L0"]}])]
) -> Response:
    """Remove and add nodes and links. What is affected is rerouted, most valuable first."""
    return await carry_out(request, network, body)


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


@router.patch("/{network}/links/{id:path}", response_model=Altered, openapi_extra=needs("admin"))
async def change_link(
    request: Request, network: Name, id: str, body: Annotated[LinkChange, Body(examples=[{"up": False}])]
) -> Response:
    """Take a link down or up, or change its capacity. What no longer fits is rerouted or lost."""
    return await carry_out(request, network, SetLink(id=id, **dict(body)))


@router.patch("/{network}/nodes/{id:path}", response_model=Altered, openapi_extra=needs("admin"))
async def change_node(
    request: Request, network: Name, id: str, body: Annotated[NodeChange, Body(examples=[{"up": False}])]
) -> Response:
    """Take a node down or up."""
    return await carry_out(request, network, SetNode(id=id, **dict(body)))


@router.get("/{network}/costs", response_model=CostPage, openapi_extra=needs("read"))
async def list_costs(request: Request, network: Name, after: AfterNumber = 0, limit: Limit = 1000) -> Response:
    """The policy's edge costs as of `seq`, from Redis where it has them."""
    costs, end = await service_of(request).costs(network), after + limit
    return answer(costs | {"items": costs["items"][after:end], "next": end if end < len(costs["items"]) else None})


@router.get("/{network}/policy", response_model=PolicyState, openapi_extra=needs("read"))
async def get_policy(request: Request, network: Name) -> Response:
    """The policy, its guarantee, and what it derived from the topology."""
    return answer(await service_of(request).look(network, lambda engine, _: views.policy(engine)))


@router.put("/{network}/policy", response_model=Altered, openapi_extra=needs("admin"))
async def change_policy(
    request: Request, network: Name, body: Annotated[PolicyChoice, Body(examples=[{"name": "min-hop"}])]
) -> Response:
    """Change the policy, keeping all reservations."""
    return await carry_out(request, network, SetPolicy(name=body.name, params=body.params))
