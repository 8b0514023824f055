"""The parts of the line-scheduling model, put together."""

from lotwise_solvers.errors import shown
from lotwise_solvers.line_schedule import costing, plan, schema
from lotwise_solvers.line_schedule.building import build
from lotwise_solvers.line_schedule.problem import Problem
from lotwise_solvers.line_schedule.samples import samples
from lotwise_solvers.line_schedule.steadying import steady
from lotwise_solvers.line_schedule.windows import WINDOWS
from lotwise_solvers.model import Model


def warnings(problem: Problem) -> list[str]:
    """The products that no line can fill."""
    listed = problem.capacity.max(axis=(0, 1)) > 0
    in_service = problem.capacity[problem.can_run.any(axis=1)].sum(axis=0) > 0
    found = []
    for name, package in zip(problem.product_ids, problem.package.tolist(), strict=True):
        if not in_service[package]:
            label = shown(problem.package_ids[package])
            cause = (
                f"every line for {label} is down throughout"
                if listed[package]
                else f"none has a capacity for its package {label}"
            )
            found.append(f"No line can fill {name}: {cause}. What its stock lacks stays owed.")
    return found


MODEL = Model(
    name="line_schedule",
    methods=("priority_dp", "exact_dp", "priority_search", "mip"),
    schema=schema.LineScheduleSchema,
    load=schema.load,
    size=schema.size,
    build=build,
    read_plan=plan.read_plan,
    cost=costing.cost,
    describe=plan.describe,
    samples=samples,
    warnings=warnings,
    steady=steady,
    windows=WINDOWS,
)
