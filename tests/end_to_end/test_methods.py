"""Every model and every named method, through the running service."""

import pytest

from lotwise_solvers.model import MODELS, model_named
from tests.api.http.calls import validator
from tests.known import CASES, case, listed

# For each model, a case that all of its methods fit.
SAMPLES = {
    "lot_sizing": "papers/capacitated-example-2",
    "line_schedule": "fields/lines-0",
    "batch_count": "papers/batches-three-products",
    "uncapacitated_dp": "papers/capacitated-example-2-no-limit",
    ("lot_sizing", "campaign_search"): "changeovers/lots-00",
}
METHODS = [(model, method) for model in MODELS for method in ("auto", *model_named(model).methods)]
HEURISTICS = ("priority_dp",)


@pytest.fixture(scope="module")
def document(any_service):
    return any_service.request("GET", "/openapi.json").json()


def solved(service, document, problem, **options):
    """The result, after holding it against the API's description and the check route."""
    job = service.finished(service.submit(problem, options=options)["id"])
    assert job["state"] == "succeeded", job
    result = service.request("GET", f"/v1/jobs/{job['id']}/result").json()
    body = {"problem": problem, "plan": result["plan"]}
    report = service.request("POST", "/v1/check", json=body).json()
    assert report["feasible"] and report["cost"] == pytest.approx(result["cost"])
    for name, value in {"Job": job, "Result": result, "Check": body, "CheckReport": report}.items():
        validator(document, name).validate(value)
    return result


@pytest.mark.parametrize(("model", "method"), METHODS)
def test_each_method_can_be_asked_for(any_service, document, model, method):
    name = SAMPLES.get((model, method)) or SAMPLES.get(method, SAMPLES[model])
    result = solved(any_service, document, case(name), method=method, explain=True)
    optimum = listed(CASES)[f"{name}.json"]
    assert result["model"] == model and method in ("auto", result["method"])
    if method in HEURISTICS:
        assert result["cost"] >= optimum - 1e-6
    else:
        assert result["cost"] == pytest.approx(optimum)


@pytest.mark.parametrize("model", ["lot_sizing", "line_schedule"])
def test_a_rolling_plan_has_dates_and_cycles(any_service, document, model):
    problem = case(SAMPLES[model]) | {"start": "2027-01-04"}
    result = solved(any_service, document, problem, window=2, step=1)
    assert sum(cycle["cost"] for cycle in result["cycles"]) == pytest.approx(result["cost"])
    entries = result["plan"].get("lots") or result["plan"]["runs"]
    assert all(entry["date"] == f"2027-01-{3 + entry['period']:02}" for entry in entries)
