"""Arguments that several commands share."""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NoReturn, TypeAlias, TypeVar

from mfisa_provider.cli.terminal import conceal
from mfisa_provider.publish.names import DEFAULT_PLANT

if TYPE_CHECKING:
    from mfisa_provider.publish.database import PlanDatabase
    from mfisa_provider.publish.store import PlanStore

Commands: TypeAlias = "argparse._SubParsersAction[Parser]"
Options = TypeVar("Options", bound=Any)


class UsageError(Exception):
    """The command line asks for something that cannot be."""


class Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # With abbreviations, each new flag could break somebody's script.
        super().__init__(allow_abbrev=False, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {conceal(message)}\nSee `{self.prog} --help`.\n")


@contextmanager
def blaming_usage(flag: str = "") -> Iterator[None]:
    """For code that only checks arguments: a ValueError there is wrong usage."""
    try:
        yield
    except ValueError as error:
        raise UsageError(f"{flag}: {error}" if flag else str(error)) from error


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no whole number from 1 up")
    return int(text)


def amount(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is no number from 0 up")
    return float(text)


def share(text: str) -> float:
    if not 0 <= float(text) <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is no share from 0 to 1; write 20% as 0.2")
    return float(text)


def options_from(args: argparse.Namespace, kind: type[Options]) -> Options:
    """A dataclass filled from the flags that share its fields' names; flags left out keep its defaults."""
    given = {field.name: getattr(args, field.name, None) for field in fields(kind)}
    with blaming_usage():
        return kind(**{name: value for name, value in given.items() if value is not None})


def add_plant_argument(parser: argparse._ActionsContainer) -> None:
    parser.add_argument("--plant", default=DEFAULT_PLANT, metavar="NAME", help="the plant, where OUT holds several")


def add_store_arguments(parser: argparse.ArgumentParser) -> None:
    """`OUT` and `--plant`, for `open_store`."""
    parser.add_argument("out", metavar="OUT", help="the folder or object storage URL that plans are published to")
    add_plant_argument(parser)


def open_store(args: argparse.Namespace, root: str | None = None) -> PlanStore:
    from mfisa_provider.publish.store import PlanStore

    with blaming_usage():
        return PlanStore(args.out if root is None else root, args.plant)


def add_database_arguments(parser: argparse._ActionsContainer) -> None:
    """`--database` and `--schema`, for `open_database`."""
    parser.add_argument("--database", metavar="URL", help="the database that holds the plans too, as a SQLAlchemy URL")
    parser.add_argument("--schema", metavar="NAME", help="the schema of the plan tables in that database")


def open_database(args: argparse.Namespace) -> PlanDatabase | None:
    if args.database is None:
        if args.schema is not None:
            raise UsageError("--schema needs --database")
        return None
    from mfisa_provider.publish.database import PlanDatabase

    with blaming_usage():
        return PlanDatabase(args.database, args.schema)
