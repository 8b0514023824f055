"""The JSON form of a batch-count problem and of its plan."""

from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np

from lotwise_solvers import crosschecks
from lotwise_solvers.crosschecks import records, repeated_ids, whole
from lotwise_solvers.errors import Error, error
from lotwise_solvers.fields import LARGEST, Choice, Id, Number, Whole
from lotwise_solvers.records import Records, StrictSchema
from lotwise_solvers.units import MONEY, MONEY_A_UNIT, QUANTITY, TIME


class ProductSchema(StrictSchema):
    id = Id(required=True, help="The product's name.")
    demand = Number(required=True, unit=QUANTITY, help="The demand over the whole horizon.")
    holding_cost = Number(
        required=True, unit=MONEY_A_UNIT, help="The cost of a unit in stock for the whole horizon."
    )
    setup_cost = Number(
        required=True, unit=MONEY, help="The cost of each batch, whatever its size."
    )
    batch_time = Number(required=True, unit=TIME, help="The vessel's time for one batch.")
    min_batches = Whole(minimum=1, default=1, help="The fewest batches.")
    max_batches = Whole(minimum=1, help="The most batches. Without it there is no limit.")


class BatchCountSchema(StrictSchema):
    model = Choice("batch_count", required=True, help="The kind of problem.")
    capacity = Number(required=True, unit=TIME, help="The vessel's time over the whole horizon.")
    products = Records(
        ProductSchema, required=True, row="product", help="The products that share the vessel."
    )


class BatchSchema(StrictSchema):
    product = Id(required=True, help="The product's id.")
    count = Whole(required=True, help="How many batches to make.")
    size = Number(unit=QUANTITY, help="The size of each, which follows from the count.")


class BatchPlanSchema(StrictSchema):
    batches = Records(
        BatchSchema,
        required=True,
        empty=True,
        key=("product",),
        row="batch",
        help="The batches of each product.",
    )


_PROBLEM = BatchCountSchema()
_AMOUNTS = ("demand", "holding_cost", "setup_cost", "batch_time")
_LIMITS = {"min_batches": 1.0, "max_batches": LARGEST}


def _faults(raw: Any) -> Iterator[Error]:
    yield from repeated_ids(records(raw, "products"))
    for at, product in records(raw, "products"):
        least, most = whole(product.get("min_batches"), 1), whole(product.get("max_batches"), 1)
        if least and most and most < least:
            message = f"Is {most}, below `min_batches`, which is {least}. Change one of them."
            yield error((*at, "max_batches"), message)
        amounts: list[Any] = [product.get(name) for name in _AMOUNTS]
        if "max_batches" not in product and all(isinstance(a, Real) for a in amounts):
            demand, holding_cost, setup_cost, batch_time = amounts
            if demand > 0 and holding_cost > 0 and setup_cost == 0 and batch_time == 0:
                message = (
                    "Is required where `setup_cost` and `batch_time` are both 0, "
                    "since one more batch would always be cheaper."
                )
                yield error((*at, "max_batches"), message)


def _columns(products: Sequence[Mapping[str, Any]]) -> dict[str, list[Any]]:
    required = {name: [p.get(name) for p in products] for name in ("id", *_AMOUNTS)}
    return required | {name: [p.get(name, d) for p in products] for name, d in _LIMITS.items()}


def _arrays(columns: Mapping[str, list[Any]]) -> dict[str, Any]:
    numbers = {name: np.array(columns[name], dtype=float) for name in (*_AMOUNTS, *_LIMITS)}
    return {"id": tuple(columns["id"])} | numbers


def _plainly_valid(products: Any) -> dict[str, Any] | None:
    """The products as columns, or None to leave them to the schema.

    The schema takes a record at a time, and many times as long as the solve. This accepts only
    what the schema and the cross-checks would.
    """
    if type(products) is not list or set(map(type, products)) != {dict}:
        return None
    columns = _columns(products)
    ids, kinds = columns["id"], {name: set(map(type, v)) for name, v in columns.items()}
    if kinds.pop("id") != {str} or not set().union(*kinds.values()) <= {int, float}:
        return None
    if not (all(ids) and len(set(ids)) == len(ids) and set().union(*products) <= columns.keys()):
        return None
    try:
        "".join(ids).encode()
        arrays = _arrays(columns)
    except (UnicodeError, OverflowError):
        return None
    amounts = np.array([arrays[name] for name in _AMOUNTS])
    least, most = arrays["min_batches"], arrays["max_batches"]
    valid = (
        ((amounts >= 0) & (amounts <= LARGEST)).all()
        and ((least >= 1) & (least <= most) & (most <= LARGEST)).all()
        and ((least == np.rint(least)) & (most == np.rint(most))).all()
        and ((arrays["setup_cost"] + arrays["batch_time"] > 0) | (most < LARGEST)).all()
    )
    return arrays if valid else None


def load(raw: Any) -> dict[str, Any]:
    """The capacity, and ``products`` as a column a field."""
    if columns := _plainly_valid(raw.get("products")):
        loaded = crosschecks.load(_PROBLEM, {**raw, "products": raw["products"][:1]})
    else:
        loaded = crosschecks.load(_PROBLEM, raw, _faults(raw))
        columns = _arrays(_columns(loaded["products"]))
    return loaded | {"products": columns}


def size(loaded: Mapping[str, Any]) -> int:
    return len(loaded["products"]) * len(loaded["products"]["id"])
