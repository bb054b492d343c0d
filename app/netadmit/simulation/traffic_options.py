"""What describes generated traffic. The commands make their options from it, so it imports nothing compiled."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

from pydantic import Field, ValidationError

from netadmit.model.errors import InputError, from_validation, unknown
from netadmit.model.records import Closed
from netadmit.model.units import Bandwidth

MAX_LOAD = 1000


class Workload(Closed):
    """At load 1 the offered requests, sent by fewest hops, equal the total capacity."""

    load: float = Field(
        default=1,
        gt=0,
        le=MAX_LOAD,
        allow_inf_nan=False,
        description="Offered load. At 1, the requests on their shortest paths would equal the total capacity.",
    )
    demand_scale: float | None = Field(
        default=None,
        gt=0,
        allow_inf_nan=False,
        description="In place of --load: offer this multiple of the demand matrix, read as Mbit/s.",
    )
    requests: int | None = Field(
        default=None,
        ge=0,
        le=10**10,
        description="How many calls and joins. Default: enough for the network to fill and settle.",
    )
    arrivals: Literal["poisson", "bursty"] = Field(
        default="poisson", description="How requests arrive. Bursts hold ten on average."
    )
    holding: Literal["exponential", "pareto", "none"] = Field(
        default="exponential", description="The distribution of durations. With none, nothing leaves."
    )
    mean_holding: float = Field(default=60, ge=0.001, le=10**7, description="The mean duration, in seconds.")
    pairs: Literal["demands", "gravity", "uniform"] | None = Field(
        default=None,
        description="How ends are drawn; gravity is by the capacity at each node. Default: demands if there are any.",
    )
    swing: float = Field(
        default=0, ge=0, le=1, description="The share by which the rate rises and falls over a period."
    )
    period: float = Field(default=86_400, gt=0, allow_inf_nan=False, description="The period of the swing, in seconds.")
    bandwidths: tuple[Bandwidth, ...] = Field(
        default=(), description="A request's Mbit/s; repeat it for a mix. Default: 0.1% to 1% of the median link, or 1."
    )
    multicast: float = Field(default=0, ge=0, le=1, description="The share of requests that are joins.")
    groups: int | None = Field(
        default=None,
        ge=1,
        le=10**6,
        description="How many groups. Default: one for each four members that the network holds at once.",
    )
    zipf: float = Field(
        default=1, ge=0, le=10, description="How unequal the groups' popularity is: Zipf's exponent, 0 for all alike."
    )
    releases: bool = Field(default=False, description="End requests by release records, not by durations.")

    @staticmethod
    def checked(**options: Any) -> Workload:
        """From the keywords of a library function. ``bandwidth`` is one size or several, as on the command line.

        >>> Workload.checked(bandwidth=5).bandwidths
        (5.0,)
        """
        if "load" in options and options.get("demand_scale") is not None:
            raise InputError("give this or the load, not both", "demand_scale")
        if "bandwidth" in options:
            if "bandwidths" in options:
                raise InputError("give this or bandwidths, not both", "bandwidth")
            sizes = options.pop("bandwidth")
            options["bandwidths"] = sizes if isinstance(sizes, Iterable) else [sizes]
        for name in options:
            if name not in Workload.model_fields:
                raise InputError(unknown("option", name, Workload.model_fields), name)
        try:
            return Workload(**options)
        except ValidationError as error:
            raise from_validation(error) from None


def refuse_beside_trace(options: Iterable[str]) -> None:
    for name in options:
        raise InputError("it is for generated traffic, and a trace has its own; leave it out", name)
