"""Which part of a problem each sheet holds. The columns come from the models' schemas."""

from dataclasses import dataclass
from functools import cache

from marshmallow import Schema, fields

from lotwise_solvers.batch_count import schema as batches
from lotwise_solvers.fields import Choice, Flag, Id, IsoDate, Number, Numbers
from lotwise_solvers.line_schedule import schema as lines
from lotwise_solvers.lot_sizing import schema as lots

PROBLEM, DEMAND, BY_PERIOD, GUIDE = "Problem", "Demand", "By period", "Guide"
# A cell says so where its values are on another sheet, or where a list is there but empty.
ELSEWHERE, NONE = "by period", "none"
# A series too long for one row goes on in further rows, each after this many periods.
OFFSET = "after_period"


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A sheet with a row for each entry of the list or object at ``path`` in a parent's record."""

    name: str
    parent: "Shape | None" = None
    path: tuple[str, ...] = ()
    # The column that holds an entry's id.
    key: str = ""
    # Entries are records of this schema, or else plain values in the column ``value``.
    schema: type[Schema] | None = None
    value: str = ""
    # The entries are an object's values, and their ids its keys.
    keyed: bool = False
    # The sheet is written even when it has no rows, for the user to fill in.
    usual: bool = True
    about: str = ""

    @property
    def keys(self) -> tuple[str, ...]:
        """The columns that name an entry, its parents' first."""
        return (self.parent.keys if self.parent else ()) + ((self.key,) if self.key else ())

    @property
    def lists(self) -> tuple[str, ...]:
        return (self.parent.lists if self.parent else ()) + self.path


@cache
def value_fields(schema: type[Schema]) -> dict[str, fields.Field]:
    """The fields that fit a cell, or a row of periods."""
    kinds = (Choice, Flag, Id, IsoDate, Number, Numbers)
    return {
        name: field
        for name, field in schema._declared_fields.items()
        if isinstance(field, kinds) and name not in ("id", "down")
    }


@cache
def columns(shape: Shape) -> dict[str, tuple[tuple[str, ...], fields.Field]]:
    """Each column after the keys, with the path to its value in a record, and its field."""
    if shape.schema is None:
        return {shape.value: ((), Id() if shape.value == "piping_option" else Number())}
    found: dict[str, tuple[tuple[str, ...], fields.Field]]
    found = {name: ((name,), field) for name, field in value_fields(shape.schema).items()}
    # The problem's sheet also holds the values of its warehouse and its freeze.
    for name, field in shape.schema._declared_fields.items():
        if isinstance(field, fields.Nested):
            for inner, value in value_fields(field.nested).items():  # type: ignore[arg-type]
                found[f"{name}_{inner}"] = ((name, inner), value)
    return found


def _frozen(root: Shape, name: str, entry: type[Schema], slot: type[Schema]) -> list[Shape]:
    return [
        Shape(
            name=f"Frozen {name}",
            parent=root,
            path=("frozen", "plan", name),
            schema=entry,
            usual=False,
            about="What is already decided for the first frozen_periods periods.",
        ),
        Shape(
            name="Released",
            parent=root,
            path=("frozen", "released"),
            schema=slot,
            usual=False,
            about="Places in the frozen periods that may change all the same.",
        ),
    ]


def _lot_sizing() -> list[Shape]:
    root = Shape(name=PROBLEM, schema=lots.LotSizingSchema)
    items = Shape(
        name="Items",
        parent=root,
        path=("items",),
        key="item",
        schema=lots.ItemSchema,
        about="A row an item, with its stock and what holding or owing it costs.",
    )
    routes = Shape(
        name="Routes",
        parent=items,
        path=("routes",),
        key="route",
        schema=lots.RouteSchema,
        about="A row for each way to make an item. An item's only route needs no name.",
    )
    resources = Shape(
        name="Resources",
        parent=root,
        path=("resources",),
        key="resource",
        schema=lots.ResourceSchema,
        about="A row for each line or machine whose time is limited.",
    )
    uses = Shape(
        name="Uses",
        parent=routes,
        path=("uses",),
        key="resource",
        schema=lots.UseSchema,
        keyed=True,
        about="The time that a route takes on a resource. An empty route means all the item's.",
    )
    frozen = _frozen(root, "lots", lots.LotSchema, lots.LotPlaceSchema)
    return [root, items, routes, resources, uses, *frozen]


def _line_schedule() -> list[Shape]:
    root = Shape(name=PROBLEM, schema=lines.LineScheduleSchema)
    products = Shape(
        name="Products",
        parent=root,
        path=("products",),
        key="product",
        schema=lines.ProductSchema,
        about="A row a product. Its demand runs on past the periods, through its incubation.",
    )
    options = Shape(
        name="Piping options",
        parent=root,
        path=("piping_options",),
        key="piping_option",
        schema=lines.PipingOptionSchema,
        about="A row for each way to connect the lines. One is enough.",
    )
    option_lines = Shape(
        name="Lines",
        parent=options,
        path=("lines",),
        key="line",
        schema=lines.LineSchema,
        about="The lines that can run under each piping option. An empty option means all.",
    )
    capacities = Shape(
        name="Capacities",
        parent=option_lines,
        path=("capacity",),
        key="package",
        value="capacity",
        keyed=True,
        about="What a line makes in one period, for each package that it can fill.",
    )
    down = Shape(
        name="Down",
        parent=option_lines,
        path=("down",),
        value="period",
        about="A row for each period in which a line cannot run. An empty option means all.",
    )
    piping = Shape(
        name="Frozen piping",
        parent=root,
        path=("frozen", "plan", "piping"),
        value="piping_option",
        usual=False,
        about="The piping option of each frozen period, a row a period.",
    )
    frozen = _frozen(root, "runs", lines.RunSchema, lines.SlotSchema)
    return [root, products, options, option_lines, capacities, down, piping, *frozen]


def _batch_count() -> list[Shape]:
    root = Shape(name=PROBLEM, schema=batches.BatchCountSchema)
    products = Shape(
        name="Products",
        parent=root,
        path=("products",),
        key="product",
        schema=batches.ProductSchema,
        about="A row for each product that shares the vessel.",
    )
    return [root, products]


# A parent comes before its children.
SHAPES = {
    model: {shape.name: shape for shape in shapes}
    for model, shapes in (
        ("lot_sizing", _lot_sizing()),
        ("line_schedule", _line_schedule()),
        ("batch_count", _batch_count()),
    )
}


@cache
def empties(model: str, shape: Shape) -> dict[str, tuple[str, ...]]:
    """The columns in which a record can say that one of its lists is there but empty."""
    children = (child for child in SHAPES[model].values() if child.parent is shape)
    return {"_".join(child.path): child.path for child in children}


@cache
def series_shapes(model: str) -> dict[str, Shape]:
    """The sheet of each field that may have a value a period."""
    return {
        name: shape
        for shape in SHAPES[model].values()
        for name, (_, field) in columns(shape).items()
        if isinstance(field, Numbers)
    }


def series_keys(model: str) -> list[str]:
    return list(dict.fromkeys(key for shape in series_shapes(model).values() for key in shape.keys))
