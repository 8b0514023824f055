"""Every route with every role. A new route needs a line here, and a rule in `permissions`."""

import re
from functools import wraps

from lotwise_api.http import access, permissions
from lotwise_workers.replanning.standing import StandingPlans
from tests.api.http.calls import PROBLEM

ROLES = ("viewer", "feeder", "planner", "admin")
# By the least role that may call it. A key with `plans` may call none of those marked with !.
ROUTES = {
    "anybody": """
        GET /healthz, GET /readyz, GET /openapi.json, GET /docs, GET /docs/, GET /docs/start.js,
        GET /docs/*, GET /assets/*, GET /sign-in, POST /sign-in, POST /sign-out""",
    "viewer": """
        GET /v1/jobs, GET /v1/jobs/JOB, GET /v1/jobs/JOB/result, GET /v1/jobs/JOB/problem,
        GET /v1/jobs/JOB/remedy,
        GET /v1/jobs/JOB/events, GET /v1/events, GET /v1/plans, GET /v1/plans/PLAN,
        GET /v1/plans/PLAN/updates, GET /v1/plans/PLAN/stock, GET /v1/plans/PLAN/versions,
        GET /v1/plans/PLAN/versions/*, !GET /metrics,
        GET /jobs/JOB/board, GET /jobs/JOB/board/names, GET /jobs/JOB/work-lists,
        GET /plans/PLAN/versions/*/board, GET /plans/PLAN/versions/*/board/names,
        GET /plans/PLAN/versions/*/work-lists,
        GET /plans/PLAN/report, GET /plans/PLAN/stock,
        GET /, GET /examples/*, GET /templates/*.xlsx, GET /jobs, GET /jobs/JOB,
        GET /jobs/JOB/files/*, GET /plans, GET /plans/PLAN, GET /plans/PLAN/versions/*,
        GET /plans/PLAN/versions/*/files/*""",
    "feeder": """
        POST /v1/plans/PLAN/updates, POST /plans/PLAN/updates, POST /plans/PLAN/report,
        POST /plans/PLAN/report/take-back""",
    "planner": """
        !POST /v1/jobs, POST /v1/jobs/JOB/cancel, POST /v1/jobs/JOB/what-if, POST /v1/check,
        POST /jobs/JOB/remedies/*, POST /jobs/JOB/allow-shortages,
        POST /jobs/JOB/board/pin, POST /jobs/JOB/board/unpin, POST /jobs/JOB/board/undo,
        POST /plans/PLAN/versions/*/board/pin, POST /plans/PLAN/versions/*/board/unpin,
        POST /plans/PLAN/versions/*/board/undo, POST /jobs/JOB/search-longer,
        !POST /v1/preview, !POST /preview, !POST /v1/jobs/JOB/standing-plan,
        !GET /jobs/JOB/nightly, !POST /jobs/JOB/nightly, GET /plans/PLAN/settings,
        POST /plans/PLAN/settings, GET /jobs/JOB/what-if/calendar, POST /jobs/JOB/what-if/calendar,
        GET /v1/jobs/JOB/adoption, POST /v1/jobs/JOB/adoption, GET /jobs/JOB/adopt,
        POST /jobs/JOB/adopt,
        PUT /v1/plans/PLAN, PATCH /v1/plans/PLAN, POST /v1/plans/PLAN/replans,
        POST /v1/plans/PLAN/versions/*/approve, POST /v1/plans/PLAN/versions/*/withdraw,
        !POST /jobs, !POST /examples/*, POST /jobs/JOB/stop, GET /jobs/JOB/what-if,
        POST /jobs/JOB/what-if, POST /plans/PLAN/replan, POST /plans/PLAN/pause,
        POST /plans/PLAN/versions/*/approve, POST /plans/PLAN/versions/*/withdraw""",
    "admin": """
        DELETE /v1/jobs/JOB, DELETE /v1/plans/PLAN, POST /jobs/JOB/delete,
        !POST /v1/keys, !GET /v1/keys, !DELETE /v1/keys/*, !GET /keys, !POST /keys,
        !POST /keys/*/delete, !POST /v1/webhooks, !GET /v1/webhooks, !GET /v1/webhooks/*,
        !DELETE /v1/webhooks/*, !POST /v1/webhooks/*/rotate-secret, !GET /v1/deliveries,
        !GET /v1/webhooks/*/deliveries, !GET /v1/webhooks/*/deliveries/*,
        !POST /v1/webhooks/*/deliveries/*/replay, !GET /webhooks,
        !POST /webhooks/deliveries/*/replay""",
}
EXPECTED = {
    route.strip().lstrip("!"): (role, "!" in route)
    for role, routes in ROUTES.items()
    for route in routes.split(",")
}


def routes_of(app):
    for rule in app.url_map.iter_rules():
        path = rule.rule.replace("<job_id>", "JOB").replace("/plans/<name>", "/plans/PLAN")
        for method in rule.methods - {"HEAD", "OPTIONS"}:
            yield f"{method} {re.sub('<.*?>', '*', path)}", rule.endpoint


def test_every_route_has_a_rule_and_holds_every_key_to_it(make_client, store):
    app = make_client(api_keys=("listed",)).application
    routes = dict(routes_of(app))
    assert routes.keys() == EXPECTED.keys()
    ruled = {endpoint for route, endpoint in routes.items() if EXPECTED[route][0] != "anybody"}
    assert ruled == permissions.RULES.keys()
    for endpoint, view in app.view_functions.items():
        app.view_functions[endpoint] = wraps(view)(lambda **_: ("", 418))

    plans, jobs = StandingPlans(store), {}
    for name in ("own", "other"):
        plans.register(name, {"problem": PROBLEM | {"start": "2027-01-04"}, "window": 3})
        jobs[name] = plans.replan(name, {"as_of": "2027-01-04"}).id
    loose = store.jobs.submit(PROBLEM)[0].id
    targets = [("own", jobs["own"]), ("other", jobs["other"]), ("absent", loose)]
    keys = [(None, None, None), ("admin", None, "listed")]
    for role in ROLES:
        keys += [(role, only, store.keys.create("k", role, only)[1]) for only in (None, ["own"])]

    def expected(route, role, only, plan):
        least, service_wide = EXPECTED[route]
        if least == "anybody":
            return 418
        if role is None:
            return 401 if route.split()[1].startswith(("/v1/", "/metrics")) else 303
        elsewhere = service_wide or (plan != "own" and re.search("PLAN|JOB", route))
        return 403 if ROLES.index(role) < ROLES.index(least) or (only and elsewhere) else 418

    for role, only, key in keys:
        for browser in (False, True):
            client, headers = app.test_client(), {"Sec-Fetch-Site": "same-origin"}
            if key and browser:
                with app.test_request_context():
                    access.sign_in(reply := app.response_class(), key)
                client.set_cookie(*reply.headers["Set-Cookie"].partition(";")[0].split("="))
            elif key:
                headers = {"Authorization": f"Bearer {key}"}
            for route in routes:
                for plan, job in targets if only else targets[:1]:
                    method, path = route.split()
                    path = path.replace("*", "1").replace("PLAN", plan).replace("JOB", job)
                    status = client.open(path, method=method, headers=headers).status_code
                    assert status == expected(route, role, only, plan), (route, role, only, plan)


def test_a_route_without_a_rule_is_for_admins_alone(make_client, store):
    client = make_client(api_keys=("listed",))
    client.application.add_url_rule("/v1/new", "new", lambda: "")
    keys = [store.keys.create("k", *terms)[1] for terms in (["planner"], ["admin", ["own"]])]
    for key, status in zip([*keys, "listed"], (403, 403, 200), strict=True):
        assert (
            client.get("/v1/new", headers={"Authorization": f"Bearer {key}"}).status_code == status
        )
