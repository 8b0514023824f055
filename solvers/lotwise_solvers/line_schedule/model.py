"""The parts of the line-scheduling model, put together."""

from lotwise_solvers.errors import shown
from lotwise_solvers.line_schedule import building, costing, plan, schema
from lotwise_solvers.line_schedule.attribution import product_costs
from lotwise_solvers.line_schedule.contrast import LineContrast
from lotwise_solvers.line_schedule.features import FEATURES
from lotwise_solvers.line_schedule.features.frozen import resized_by_setups
from lotwise_solvers.line_schedule.features.previous import previous_plan
from lotwise_solvers.line_schedule.problem import Problem
from lotwise_solvers.line_schedule.reasons import reasons
from lotwise_solvers.line_schedule.remedy import remedy
from lotwise_solvers.line_schedule.samples import samples
from lotwise_solvers.line_schedule.steadying import steady
from lotwise_solvers.line_schedule.windows import WINDOWS
from lotwise_solvers.model import Model


def warnings(problem: Problem) -> list[str]:
    return [*_unfillable(problem), *resized_by_setups(problem)]


def _unfillable(problem: Problem) -> list[str]:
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
    methods=("priority_dp", "exact_dp", "priority_search", "campaign_search", "mip"),
    schema=schema.LineScheduleSchema,
    load=building.load,
    size=building.size,
    build=building.build,
    read_plan=plan.read_plan,
    cost=costing.cost,
    describe=plan.describe,
    samples=samples,
    features=FEATURES,
    used=lambda problem: problem.features,
    earlier_plan=previous_plan,
    warnings=warnings,
    steady=steady,
    item_costs=product_costs,
    reasons=reasons,
    remedy=remedy,
    contrast=LineContrast,
    windows=WINDOWS,
)
