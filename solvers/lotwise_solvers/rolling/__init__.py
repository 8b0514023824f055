"""Rolling-horizon planning: plan a window, keep its first periods, and move on.

A survey of the whole horizon comes first, and gives the lower bound. By default its plan then
guides the cycles. With a `lookahead` they go without, and see only so far.

Once the guide is proven optimal, the cycles only report it. If the survey finds no guide, they are
myopic, with half a window of lookahead. With a `lookahead`, the survey's plan is used only if the
cycles find none.
"""

from dataclasses import replace

from lotwise_solvers.model import Plan, Problem, Windows
from lotwise_solvers.rolling import myopic
from lotwise_solvers.rolling.cycles import cost_cycles, lengths
from lotwise_solvers.rolling.guided import GuidedCycles
from lotwise_solvers.search import Search

__all__ = ["cost_cycles", "run"]

# The survey's share of the time: for a guide, for a choice that binds all cycles, for a bound.
_TO_GUIDE, _TO_COMMIT, _TO_BOUND = 0.9, 0.3, 0.1
# Explaining takes the cycles longer than improving does.
_TO_GUIDE_EXPLAINED = 0.75
# A survey that is no guide ends this near the optimum, and one for a bound after so long.
_NEAR, _SECONDS_TO_BOUND = 0.01, 3.0


def run(search: Search[Problem, Plan], windows: Windows[Problem, Plan]) -> None:
    periods, window, step = lengths(search)
    if window >= periods and step >= periods:
        search.run(search.options.method)
        return
    lookahead = search.options.lookahead
    if lookahead is None and search.options.method in windows.myopic_methods:
        lookahead = 0
    if lookahead is None:
        survey = _survey_for_a_guide(search)
        if search.plan is not None:
            GuidedCycles(search, windows).run()
            return
        # Windows may find a plan where the whole horizon is too much.
        lookahead = window // 2
    else:
        survey = _survey_in_brief(search, windows.seconds_to_commit(search.problem))
    if search.conflicts is not None:
        return
    problem = search.problem if survey.plan is None else windows.commit(search.problem, survey.plan)
    myopic.run(search, windows, problem, lookahead)
    if search.plan is None and survey.plan is not None:
        search.offer(survey.plan)
        search.method = survey.method
        search.warnings.append(
            "The cycles found no plan in time, so all periods were planned together."
        )


def _survey_for_a_guide(search: Search[Problem, Plan]) -> Search[Problem, Plan]:
    share = _TO_GUIDE_EXPLAINED if search.options.explain else _TO_GUIDE
    child = search.child(
        search.problem, share, lambda survey: search.hear(survey, "The whole horizon: ")
    )
    return _survey(search, child)


def _survey_in_brief(search: Search[Problem, Plan], to_commit: float) -> Search[Problem, Plan]:
    """Its plan is kept from the search, which was asked for a short-sighted one."""
    search.say("Surveying the whole horizon")
    survey = search.child(search.problem, _TO_COMMIT if to_commit else _TO_BOUND)
    if survey.budget.iterations is None:
        survey.budget.seconds = min(survey.budget.seconds, to_commit or _SECONDS_TO_BOUND)
    survey.options = replace(survey.options, gap=max(survey.options.gap, _NEAR))
    return _survey(search, survey)


def _survey(search: Search[Problem, Plan], survey: Search[Problem, Plan]) -> Search[Problem, Plan]:
    """A method is named for the windows, and may be hopeless on the horizon. So `auto` runs."""
    survey.options = replace(survey.options, method="auto", explain=False)
    if search.hint is not None:
        survey.start_from(search.hint)
    survey.run("auto")
    search.method = survey.method
    if survey.conflicts is not None:
        search.prove_infeasible(survey.conflicts)
    else:
        search.raise_bound(max(survey.bound, 0.0))
    return survey
