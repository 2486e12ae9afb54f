"""The grammar's file format: sets of classes, position operators, and rules made of steps."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from omrkit.errors import ConfigError
from omrkit.sdk.files import parse_toml, read_text
from omrkit.sdk.runtime import nearest

SHIPPED = Path(__file__).with_name("grammar.toml")
FORMAT_VERSION = 1
SIDES = ("left", "top", "right", "bottom", "x", "y")
_NAME = r"[\w-]+"
_SIDE = "|".join(SIDES)
_BOUND = re.compile(rf"({_SIDE})(?: *([+-] *\d+(?:\.\d+)?))?")
_FIND = re.compile(rf"(?:(all|no|look) +)?({_NAME}): *((?:free +)?)({_NAME})(.*)")
_CALL = re.compile(rf"(maybe +)?({_NAME})\(([\w, -]*)\)")
_LINK = re.compile(rf"({_NAME}) *-> *({_NAME})")
_PLACE = re.compile(rf" +(not +)?({_NAME})\(({_NAME})\)")
RELATIONS = ("from", "to", "is")  # built-in operators: linked from a symbol, to it, or itself
_SEE_CARD = "See the grammar's card: omrkit plugins grammar."


class Position(BaseModel):
    """A zone beside a symbol, and the part of another symbol that must lie in it."""

    model_config = ConfigDict(extra="forbid")
    x: tuple[str, str] | None = None
    y: tuple[str, str] | None = None
    across: Literal["box", "left", "right", "x"] = "x"
    down: Literal["box", "top", "bottom", "y"] = "y"
    # The point from which distance counts, and the weight of each direction.
    near: tuple[str, str] = ("x", "y")
    weights: tuple[float, float] = (1, 1)


class _File(BaseModel):
    model_config = ConfigDict(extra="forbid")
    format_version: int = Field(FORMAT_VERSION, ge=1, le=FORMAT_VERSION)
    start: list[str] = []
    classes: dict[str, list[str]] = {}
    positions: dict[str, Position] = {}
    rules: dict[str, list[list[str]]] = {}


@dataclass(frozen=True)
class Find:
    """Bind `name` to a symbol of `kind` at each of the `places`: (negated, operator, variable)."""

    mode: str
    name: str
    free: bool
    kind: str
    places: tuple[tuple[bool, str, str], ...]


@dataclass(frozen=True)
class Call:
    optional: bool
    rule: str
    arguments: tuple[str, ...]


@dataclass(frozen=True)
class Link:
    start: str
    end: str


Step = Find | Call | Link


@dataclass(frozen=True)
class Rule:
    """Alternatives, of which the first that holds is taken."""

    parameters: tuple[str, ...]
    alternatives: tuple[tuple[Step, ...], ...]


@dataclass(frozen=True)
class Grammar:
    """`start` are the steps that parse a page."""

    start: tuple[tuple[str, str], ...]
    classes: dict[str, list[str]]
    positions: dict[str, Position]
    rules: dict[str, Rule]


def bound(text: str) -> tuple[str, float]:
    """The side and the staff spaces of "left - 2.5"."""
    match = _BOUND.fullmatch(text.strip())
    if not match:
        raise ConfigError(
            f"'{text}' is no bound", f"Write one of {', '.join(SIDES)}, and + or - a number."
        )
    return match[1], float((match[2] or "0").replace(" ", ""))


def _names(text: str) -> tuple[str, ...]:
    return tuple(re.findall(_NAME, text))


def _step(text: str) -> Step:
    if match := _LINK.fullmatch(text):
        return Link(match[1], match[2])
    if match := _CALL.fullmatch(text):
        return Call(bool(match[1]), match[2], _names(match[3]))
    if (match := _FIND.fullmatch(text)) and not _PLACE.sub("", match[5]):
        places = tuple((bool(no), name, of) for no, name, of in _PLACE.findall(match[5]))
        return Find(match[1] or "one", match[2], bool(match[3]), match[4], places)
    raise ConfigError(f"'{text}' is no step", _SEE_CARD)


def _head(text: str) -> tuple[str, tuple[str, ...]]:
    step = _step(text)
    if not isinstance(step, Call):
        raise ConfigError(f"'{text}' is no rule's name", 'Write it like "note(head)".')
    return step.rule, step.arguments


def _check(grammar: Grammar) -> None:
    """Every name must mean something by the time that it is used."""

    def known(name: str, choices: set[str], what: str) -> None:
        if name not in choices:
            raise ConfigError(f"there is no {what} '{name}'", nearest(name, choices))

    def called(name: str, count: int) -> None:
        known(name, set(grammar.rules), "rule")
        if len(parameters := grammar.rules[name].parameters) != count:
            raise ConfigError(f"'{name}' is given {count} symbols", f"Give it {len(parameters)}.")

    for name, _ in grammar.start:
        called(name, 1)
    for position in grammar.positions.values():
        for text in (*(position.x or ()), *(position.y or ()), *position.near):
            bound(text)
    for rule in grammar.rules.values():
        for steps in rule.alternatives:
            names = set(rule.parameters)
            for step in steps:
                if isinstance(step, Find):
                    for _, operator, of in step.places:
                        known(operator, {*grammar.positions, *RELATIONS}, "position")
                        known(of, names, "variable")
                    names |= {step.name} if step.mode in ("one", "all") else set()
                    continue
                if isinstance(step, Call):
                    called(step.rule, len(step.arguments))
                for name in step.arguments if isinstance(step, Call) else (step.start, step.end):
                    known(name, names, "variable")


def load(extension: Path | None = None) -> Grammar:
    """The shipped grammar. An extension's entries replace their namesakes; its start follows."""
    grammar = Grammar((), {}, {}, {})
    for path in (SHIPPED, extension) if extension else (SHIPPED,):
        document = parse_toml(read_text(path, ConfigError), path)
        try:
            file = _File.model_validate(document)
            starts = tuple((name, kind) for name, kinds in map(_head, file.start) for kind in kinds)
            rules = {
                name: Rule(
                    parameters,
                    tuple(tuple(_step(s.strip()) for s in steps) for steps in alternatives),
                )
                for head, alternatives in file.rules.items()
                for name, parameters in [_head(head)]
            }
            grammar = Grammar(
                grammar.start + starts, grammar.classes | file.classes,
                grammar.positions | file.positions, grammar.rules | rules,
            )  # fmt: skip
            _check(grammar)
        except ValidationError as error:
            where, message = ".".join(map(str, error.errors()[0]["loc"])), error.errors()[0]["msg"]
            raise ConfigError(f"{path}: {where} is wrong ({message})", _SEE_CARD) from error
        except ConfigError as error:
            raise ConfigError(f"{path}: {error.cause}", error.remedy) from error
    return grammar
