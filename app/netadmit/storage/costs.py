"""Edge costs in Redis. An entry counts only if it bears the network's present seq and stamp."""

from __future__ import annotations

import asyncio
import logging
import time
from collections.abc import Awaitable, Callable
from typing import Any

import orjson
from redis.asyncio import Redis
from redis.exceptions import RedisError

from netadmit.model.errors import InputError

_TIMEOUT = 0.25
_REST = 2.0
_LIFETIME = 86_400
_log = logging.getLogger("netadmit")


class CostCache:
    """Without a URL it holds nothing. After a failure it leaves Redis alone for a moment, so that nobody waits."""

    def __init__(self, url: str | None) -> None:
        try:
            self._redis: Redis | None = Redis.from_url(url) if url else None
        except ValueError as error:
            raise InputError(str(error), "Redis URL") from None
        self._resting_until = 0.0

    @property
    def enabled(self) -> bool:
        return self._redis is not None

    async def get(self, name: str, seq: int, stamp: int) -> dict[str, Any] | None:
        text = await self._try(lambda redis: redis.get(_key(name)))
        try:
            entry = orjson.loads(text or "null")
            fresh = (entry.pop("stamp"), entry["seq"]) == (str(stamp), seq)
        except (ValueError, AttributeError, KeyError, TypeError):
            return None
        return dict(entry) if fresh else None

    async def put(self, name: str, stamp: int, costs: dict[str, Any]) -> None:
        await self._try(lambda redis: redis.set(_key(name), orjson.dumps({"stamp": str(stamp), **costs}), ex=_LIFETIME))

    async def forget(self, name: str) -> None:
        await self._try(lambda redis: redis.delete(_key(name)))

    async def status(self) -> str:
        return "off" if not self.enabled else "up" if await self._try(lambda redis: redis.ping()) else "down"

    async def close(self) -> None:
        await self._try(lambda redis: redis.aclose())

    async def _try(self, command: Callable[[Any], Awaitable[Any]]) -> Any:
        if self._redis is None or time.monotonic() < self._resting_until:
            return None
        try:
            return await asyncio.wait_for(command(self._redis), _TIMEOUT)
        except (RedisError, OSError) as error:
            self._resting_until = time.monotonic() + _REST
            _log.warning("Redis did not answer; going on without it", extra={"cause": repr(error)})
            return None


def _key(name: str) -> str:
    return f"netadmit:costs:{name}"
