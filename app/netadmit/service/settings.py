"""What a service is started with, and its limits."""

from dataclasses import dataclass, field

#: How ``netadmit serve`` hands its settings to the worker processes.
SETTINGS_VARIABLE = "NETADMIT_WORKER_SETTINGS"
MAX_BATCH = 10_000
#: Records that may wait for one network in one process.
MAX_WAITING = 50_000
MAX_NODES = 250_000
MAX_LINKS = 500_000
MAX_STREAMS = 256


@dataclass
class Settings:
    """``tokens`` gives each secret's role; without any, everyone is an admin. ``keep_log`` counts entries."""

    database_url: str
    redis_url: str | None = None
    tokens: dict[str, str] = field(default_factory=dict)
    keep_log: int | None = None
    log_level: str = "info"
