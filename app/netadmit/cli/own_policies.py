"""``--policy MODULE:CLASS``. Only commands import code by name; the library and the service never do."""

from __future__ import annotations

import re
import sys
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from netadmit.model.errors import InputError, quote, unknown
from netadmit.model.params import parse_params

if TYPE_CHECKING:
    from netadmit.engine.policy import Policy
    from netadmit.simulation.contenders import Contender

#: A parameter after the first colon, as in ``mc:preset=practical``, does not match.
_CLASS = re.compile(r"(?P<module>\w+(\.\w+)*):(?P<name>\w+)(:(?P<params>.*))?")


def names_a_class(label: str) -> bool:
    return _CLASS.fullmatch(label) is not None


def policy_named(name: str) -> str | type[Policy]:
    """The class that ``MODULE:CLASS`` names, or else the name as it is."""
    if "=" in name:
        raise InputError("this command takes parameters as --param KEY=VALUE", "--policy")
    match = _CLASS.fullmatch(name)
    if match is None or match["params"] is not None:
        return name
    return _imported(match["module"], match["name"])


def contender_named(label: str, pairs: list[str] | None = None) -> Contender:
    """From ``NAME`` or ``MODULE:CLASS``, then perhaps ``:KEY=VALUE,...``. ``pairs`` are further parameters."""
    from netadmit.simulation.contenders import Contender

    match = _CLASS.fullmatch(label)
    policy: str | type[Policy]
    if match is None:
        policy, _, own_pairs = label.partition(":")
    else:
        policy = _imported(match["module"], match["name"])
        own_pairs = match["params"]
    params = parse_params(own_pairs.split(",") if own_pairs else []) | parse_params(pairs or [])
    return Contender(label, policy, params)


def _imported(module_name: str, class_name: str) -> type[Policy]:
    from netadmit.engine.policy import Policy

    # Last, so that no file there takes the place of a library.
    here = str(Path.cwd())
    if here not in sys.path:
        sys.path.append(here)
    try:
        module = import_module(module_name.removesuffix(".py"))
    except Exception as error:
        raise InputError(f"cannot import {quote(module_name)}: {type(error).__name__}: {error}", "--policy") from None
    if not hasattr(module, class_name):
        raise InputError(f"{module_name}: {unknown('class', class_name, vars(module))}", "--policy")
    kind = getattr(module, class_name)
    if not isinstance(kind, type) or not issubclass(kind, Policy):
        raise InputError(f"{class_name} is no subclass of netadmit.Policy", "--policy")
    return kind
