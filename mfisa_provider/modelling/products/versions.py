"""The routings and bills of materials that hold for each order: dated rows, and an order's own routing.

A product that differs between orders is copied once for each such case, under a name of its own, so that all later
steps see plain products. The copies of a row keep its index.
"""

from bisect import bisect_left
from collections.abc import Iterable

import numpy as np
import pandas as pd

from mfisa_provider.contract.output_tables import TEXT
from mfisa_provider.core.model.problem import NEVER
from mfisa_provider.intake.log import FindingLog
from mfisa_provider.intake.matching import among
from mfisa_provider.intake.parse import Tables
from mfisa_provider.modelling.model import seconds_from
from mfisa_provider.modelling.products.demand import COPY_MARK, links, made_bom, reachable
from mfisa_provider.modelling.products.routing import by_key

_LONGEST_DAY = 25 * 3600
_OPERATION = ["product_id", "operation_id"]
_ARC = ["predecessor_id", "successor_id"]


def resolve_versions(tables: Tables, origin: int, log: FindingLog) -> Tables:
    """The tables with each order for the copy of its product that holds at its release, else at the plan's start, or
    when its work began if that was earlier.
    """
    routings, bom, orders = tables["routings"], tables["bom"], tables["orders"]
    special = [routings[routings["order_id"].notna()], *(rows[_is_dated(rows)] for rows in (routings, bom))]
    varying = pd.concat([rows["product_id"] for rows in special]).dropna().unique().tolist()
    if not varying:
        return tables
    made = made_bom(tables)
    varying = list(reachable(varying, links(made, "component_id", "product_id")))
    routings, bom = (_with_validity(rows, origin) for rows in (routings, bom))
    cases = _cases(orders, _version_times(tables, origin), routings, bom)
    below = links(made[among(made["component_id"], varying)], "product_id", "component_id")
    ordered = cases[among(cases["product_id"], varying)]
    copies = _copies(ordered, varying, below)

    chosen = _valid_routings(routings, copies, log)
    components = _latest(_valid(_copied(bom, copies)), ["component_id", "operation_id"], "bom", log)
    exploded = among(components["component_id"], varying) & ~among(
        components["component_id"], tables["materials"]["product_id"]
    )
    components["component_id"] += components["suffix"].where(exploded, "")
    elsewhere = among(components[["plain", "operation_id"]], routings[_OPERATION])
    components.loc[elsewhere & ~among(components[_OPERATION], chosen[_OPERATION]), "operation_id"] = None
    resolved = {
        "routings": chosen,
        "bom": components,
        "precedences": _precedences(_copied(tables["precedences"], copies), routings, chosen),
        "path_groups": _path_groups(_copied(tables["path_groups"], copies), routings, chosen),
    }
    for name, rows in resolved.items():
        fixed = tables[name][~among(tables[name]["product_id"], varying)]
        resolved[name] = pd.concat([fixed, rows[fixed.columns]])
    needed = reachable(_names(ordered), links(made_bom(tables | resolved), "product_id", "component_id"))
    _warn_of_gaps(routings, copies, chosen, needed, log)
    suffixes = ordered["suffix"].reindex(orders.index, fill_value="")
    return tables | resolved | {"orders": orders.assign(product_id=orders["product_id"] + suffixes.astype(TEXT))}


def _names(copies: pd.DataFrame) -> pd.Series:
    return copies["product_id"].astype(TEXT) + copies["suffix"].astype(TEXT)


def _is_dated(rows: pd.DataFrame) -> pd.Series:
    return rows["valid_from"].notna() | rows["valid_until"].notna()


def _with_validity(rows: pd.DataFrame, origin: int) -> pd.DataFrame:
    """With `since` and `until` in seconds. A row whose last day is the first of a later row gives way to it then."""
    since, until = seconds_from(origin, rows["valid_from"], -NEVER), seconds_from(origin, rows["valid_until"], NEVER)
    products = rows["product_id"].tolist()
    starts = {name: sorted({-NEVER, *own}) for name, own in by_key(products, since.tolist()).items()}
    for row in np.flatnonzero(until != NEVER).tolist():
        latest = starts[products[row]][bisect_left(starts[products[row]], until[row]) - 1]
        if latest > since[row] and until[row] - latest <= _LONGEST_DAY:
            until[row] = latest
    return rows.assign(since=since, until=until)


def _version_times(tables: Tables, origin: int) -> np.ndarray:
    """For each order, the time at which its rows must be valid."""
    orders, progress = tables["orders"], tables["progress"]
    released = seconds_from(origin, orders["release_at"], 0)
    begun = progress[among(progress["status"], ("partial", "running", "done"))]
    starts = seconds_from(origin, begun["start_at"], NEVER)
    last_seconds = seconds_from(origin, begun["end_at"], NEVER) - 1
    firsts = pd.Series(np.minimum(starts, last_seconds), begun.index).groupby(begun["order_id"]).min()
    return np.minimum(released, firsts.reindex(orders["order_id"], fill_value=NEVER).to_numpy(np.int64))


def _cases(orders: pd.DataFrame, at: np.ndarray, routings: pd.DataFrame, bom: pd.DataFrame) -> pd.DataFrame:
    """For each order: the time `at` which rows count, its id as `owner` if it has rows of its own, and a `suffix`.

    Orders for which the same rows hold share a suffix. It is empty where those of the plan's start do.
    """
    edges = np.unique(np.concatenate([rows[["since", "until"]].to_numpy() for rows in (routings, bom)]))
    period, present = np.searchsorted(edges, at, "right"), np.searchsorted(edges, 0, "right")
    owner = orders["order_id"].where(among(orders["order_id"], routings["order_id"]), "")
    suffix = COPY_MARK + pd.Series(period, orders.index).astype(TEXT) + " " + owner
    plain = (period == present) & (owner == "")
    return orders[["product_id"]].assign(at=at, owner=owner, suffix=suffix.mask(plain, ""))


def _copies(ordered: pd.DataFrame, varying: list[str], below: dict[str, list[str]]) -> pd.DataFrame:
    """A row for each copy that is needed. Every product keeps a plain one, so that all are checked."""
    products = by_key(ordered["suffix"].tolist(), ordered["product_id"].tolist())
    cases = ordered[ordered["suffix"] != ""].drop_duplicates("suffix")
    rows = [(product, "", 0, "") for product in varying] + [
        (product, suffix, at, owner)
        for suffix, at, owner in zip(cases["suffix"], cases["at"], cases["owner"], strict=True)
        for product in reachable(products[suffix], below)
    ]
    return pd.DataFrame(rows, columns=["product_id", "suffix", "at", "owner"])


def _copied(rows: pd.DataFrame, copies: pd.DataFrame, *more_keys: str) -> pd.DataFrame:
    copied = rows.reset_index(names="row").merge(copies, on=["product_id", *more_keys]).set_index("row")
    return copied.assign(plain=copied["product_id"], product_id=_names(copied)).rename_axis(None)


def _valid(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[(rows["since"] <= rows["at"]) & (rows["at"] < rows["until"])]


def _latest(rows: pd.DataFrame, key: list[str], table: str, log: FindingLog) -> pd.DataFrame:
    """Of the rows that say the same thing of a product, those that became valid last."""
    newest = rows.groupby(["product_id", *key], dropna=False)["since"].transform("max")
    problem = "a later version of this row is valid at the same time, and is used in its place"
    log.warning(table, rows.index[rows["since"] < newest], "valid_until", problem, "End this one where that begins.")
    return rows[rows["since"] == newest]


def _valid_routings(routings: pd.DataFrame, copies: pd.DataFrame, log: FindingLog) -> pd.DataFrame:
    shared, owned = routings[routings["order_id"].isna()], routings[routings["order_id"].notna()]
    own = _copied(owned.assign(owner=owned["order_id"]), copies[copies["owner"] != ""], "owner")
    problem = "no order that is planned has this id and needs this product, so the row is not used"
    log.warning("routings", owned.index.difference(own.index), "order_id", problem, "Correct the ids, or remove it.")
    own = _valid(own)
    others = _valid(_copied(shared, copies[~among(_names(copies), own["product_id"])]))
    return _latest(pd.concat([own, others]), ["operation_id", "machine_id"], "routings", log)


def _precedences(arcs: pd.DataFrame, routings: pd.DataFrame, chosen: pd.DataFrame) -> pd.DataFrame:
    """Each copy's arcs, led around the operations that only other versions have."""
    named = pd.concat([arcs[["product_id", end]].set_axis(_OPERATION, axis=1) for end in _ARC])
    # An order's own routing with operations that the arcs do not know is another routing, in the order of its steps.
    own = chosen[chosen["order_id"].notna()]
    known = among(own[_OPERATION], named) | among(
        own[["plain", "operation_id"]], routings[routings["order_id"].isna()][_OPERATION]
    )
    arcs = arcs[~among(arcs["product_id"], own.loc[~known, "product_id"])]
    tail_gone, head_gone = (
        among(arcs[["plain", end]], routings[_OPERATION]) & ~among(arcs[["product_id", end]], chosen[_OPERATION])
        for end in _ARC
    )
    leaving = arcs[tail_gone]
    onward = by_key(_keys(leaving, "predecessor_id"), _keys(leaving, "successor_id"))
    gone = {*onward, *_keys(arcs[head_gone], "successor_id")}
    entering = arcs[head_gone & ~tail_gone]
    targets = [
        [key.partition("\0")[2] for key in reachable([head], onward) if key not in gone]
        for head in _keys(entering, "successor_id")
    ]
    detours = entering.iloc[np.repeat(np.arange(len(entering)), [*map(len, targets)]).astype(np.intp)]
    detours = detours.assign(successor_id=pd.array([name for own in targets for name in own], TEXT))
    return pd.concat([arcs[~tail_gone & ~head_gone], detours])


def _keys(arcs: pd.DataFrame, end: str) -> list[str]:
    return (arcs["product_id"] + "\0" + arcs[end].fillna("")).tolist()


def _path_groups(nesting: pd.DataFrame, routings: pd.DataFrame, chosen: pd.DataFrame) -> pd.DataFrame:
    """Without the rows about groups that only other versions have."""
    gone = pd.Series(False, nesting.index)
    for own, theirs in ((["path_group"], ["path_group"]), (["parent_group", "parent_path"], ["path_group", "path"])):
        somewhere = among(nesting[["plain", *own]], routings[["product_id", *theirs]])
        gone |= somewhere & ~among(nesting[["product_id", *own]], chosen[["product_id", *theirs]])
    return nesting[~gone]


def _warn_of_gaps(
    routings: pd.DataFrame, copies: pd.DataFrame, chosen: pd.DataFrame, needed: Iterable[str], log: FindingLog
) -> None:
    unrouted = copies[among(_names(copies), needed) & ~among(_names(copies), chosen["product_id"])]
    rows = routings[routings["order_id"].isna() & among(routings["product_id"], unrouted["product_id"])]
    log.warning(
        "routings",
        rows.drop_duplicates("product_id").index,
        "product_id",
        "no row of this product's routing is valid at the release of an order that needs it, so it is not made there",
        "Check valid_from and valid_until.",
    )
