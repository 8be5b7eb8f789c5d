"""`[tool.qasmcheck]` in pyproject.toml, and how flags win over it."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qasmcheck.cli.console import warn
from qasmcheck.cli.options import OPTIONS, Option, Settings
from qasmcheck.model import limits
from qasmcheck.model.errors import InputError, Location, Note, did_you_mean
from qasmcheck.model.files import read_text

_TABLE = "[tool.qasmcheck]"


@dataclass(frozen=True)
class Config:
    """The table's settings, and the folder that its paths and globs start from."""

    settings: Settings = field(default_factory=dict)
    root: Path = Path()


def load(paths: Sequence[str]) -> Config:
    """The table of the working folder's project, or else of the one that holds all the paths."""
    found = None
    # The working folder may have been deleted, and on Windows the paths may be on other drives.
    with suppress(OSError, ValueError):
        found = _nearest(Path.cwd()) or _nearest(Path(os.path.commonpath([*map(os.path.abspath, paths)])))
    return found or Config()


def _nearest(start: Path) -> Config | None:
    """The first table from a path up to the top of its repository."""
    for folder in (start, *start.parents):
        path = os.path.relpath(folder / "pyproject.toml")
        if os.path.isfile(path) and (table := _table(path)) is not None:
            return Config(_settings(table, Location(path)), Path(path).parent)
        if os.path.exists(folder / ".git"):
            break
    return None


def merge(flags: Settings, config: Config) -> Settings:
    """Flags over configuration, of which a command sees only its own options. Excludes add up."""
    keys = {option.key for option in OPTIONS if option.in_config and flags["command"] in option.commands}
    kept = {key: value for key, value in config.settings.items() if key in keys}
    for key, value in kept.items():
        if key == "html" or (key == "device" and value.lower().endswith(".json")):
            kept[key] = str(config.root / os.path.expanduser(value))
    if flags.get("device", "local") != "local":
        kept.pop("noise", None)
    if "noise" in flags:
        kept.pop("device", None)
    globs = [(glob, config.root) for glob in kept.get("exclude", ())]
    globs += [(glob, Path()) for glob in flags.get("exclude", ())]
    return _spread_shots(kept) | _spread_shots(flags) | {"exclude": globs}


def _spread_shots(settings: Settings) -> Settings:
    both = dict.fromkeys(("basis_shots", "pair_shots"), settings["shots"]) if "shots" in settings else {}
    return both | settings


def _table(path: str) -> dict[str, Any] | None:
    text = read_text(path, limit=limits.CONFIG_BYTES)
    if "qasmcheck" not in text:
        return None
    import tomllib

    try:
        tools = tomllib.loads(text).get("tool")
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}", Location(path), "correct it") from None
    table = tools.get("qasmcheck") if isinstance(tools, dict) else None
    if table is not None and not isinstance(table, dict):
        raise InputError("`tool.qasmcheck` is not a table", Location(path), f"write {_TABLE}")
    return table


def _settings(table: dict[str, Any], where: Location) -> Settings:
    known = {option.name: option for option in OPTIONS if option.in_config}
    settings = {}
    for key, value in table.items():
        name = key.replace("_", "-")
        if name in known:
            settings[known[name].key] = _value(known[name], value, where)
        elif name == "max-cost":
            warn(
                Note(f"`{key}` is ignored: only the flag or a yes can consent to spend", where, warning=True)
            )
        elif any(option.name == name for option in OPTIONS):
            raise InputError(f"`{key}` cannot be set in {_TABLE}", where, f"pass --{name} instead")
        else:
            fix = did_you_mean(name, known) or f"the keys are {', '.join(known)}"
            raise InputError(f"{_TABLE} has no key `{key}`", where, fix)
    return settings


def _value(option: Option, value: object, where: Location) -> object:
    if option.form == "toggle":
        if isinstance(value, bool):
            return value
        wanted = "true or false"
    elif option.form == "many":
        items = [value] if isinstance(value, str) else value
        if isinstance(items, list) and all(isinstance(item, str) for item in items):
            return [option.read(item, where) for item in items]
        wanted = "a list of strings"
    elif isinstance(value, str | float) or (type(value) is int and value.bit_length() <= 64):
        return option.read(str(value).removesuffix(".0") if isinstance(value, float) else str(value), where)
    else:
        wanted = "a string or a number"
    raise InputError(f"`{option.name}` has the wrong type", where, f"give {wanted}")
