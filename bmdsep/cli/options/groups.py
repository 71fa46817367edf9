"""Groups of options. Each is a function that builds its settings, and a command takes it by its type."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Any

from ...settings.reading import Reading
from ...settings.resources import Resources
from ...settings.separating import Separating
from ...settings.solving import Solving
from ..console import Console
from .common import Spread, console, resources, solving, spread
from .motion import motion
from .reading import reading

_GROUPS: dict[Any, Callable[..., Any]] = {
    Reading: reading,
    Separating: motion,
    Solving: solving,
    Resources: resources,
    Spread: spread,
    Console: console,
}


def with_groups(command: Callable[..., int]) -> Callable[..., int]:
    """Show Typer each parameter whose type is a group as that group's options."""
    own = inspect.signature(command).parameters
    groups = {
        name: _GROUPS[p.annotation]
        for name, p in own.items()
        if isinstance(p.annotation, type) and p.annotation in _GROUPS
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [member for name in own for member in members.get(name, {name: own[name]}).values()]

    @wraps(command)
    def expanded(**values: Any) -> int:
        built = {
            name: group(**{key: values.pop(key) for key in members[name]}) for name, group in groups.items()
        }
        return command(**values, **built)

    expanded.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in flat}
    return expanded
