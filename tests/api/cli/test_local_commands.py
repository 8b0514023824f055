"""`solve`, `check` and `template`, which need no service."""

import json
import os
import pty
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from lotwise_api import tables
from lotwise_api.examples import catalogue
from lotwise_solvers import solve
from tests.command import EXAMPLES, lotwise, start
from tests.known import CASES
from tests.workloads import hard

SMALL = CASES / "papers" / "wagner-whitin-1958.json"


def saved(path, document):
    path.write_text(json.dumps(document))
    return path


def test_solve_prints_a_table_and_imports_no_server_code():
    done = lotwise("solve", SMALL, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.stdout.splitlines()[0].split() == ["Period", "Item", "Quantity"]
    assert "Cost 864.00" in done.stdout and "optimal" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "marshmallow" in imported
    assert not imported & {"flask", "celery", "redis", "lotwise_workers"}


def test_the_first_run_says_that_it_is_compiling(tmp_path):
    first = lotwise(
        "solve", "-", "--json", input=SMALL.read_text(), env={"NUMBA_CACHE_DIR": tmp_path}
    )
    assert "Compiling" in first.stderr and json.loads(first.stdout)["cost"] == 864
    assert "Compiling" not in lotwise("solve", SMALL, env={"NUMBA_CACHE_DIR": tmp_path}).stderr


def test_each_written_plan_can_be_checked(tmp_path):
    problem = EXAMPLES / "one-line.json"
    files = [tmp_path / f"plan.{suffix}" for suffix in ("json", "csv", "xlsx", "html")]
    result = json.loads(lotwise("solve", problem, "--json", *(f"--out={f}" for f in files)).stdout)
    assert "bracket" in files.pop().read_text()
    for file in files:
        report = json.loads(lotwise("check", problem, file, "--json").stdout)
        assert report["feasible"] and report["cost"] == pytest.approx(result["cost"])


def test_a_plan_that_breaks_a_rule_exits_with_1(tmp_path):
    done = lotwise("check", SMALL, saved(tmp_path / "plan.json", {"lots": []}), status=1)
    assert "is 69 short in period 1" in done.stdout


def test_check_holds_a_plan_against_the_pins_of_a_workbook(tmp_path):
    book = tmp_path / "bakery.xlsx"
    lotwise("template", EXAMPLES / "bakery-fortnight.json", "--out", book)
    plan = saved(tmp_path / "plan.json", {"lots": [{"item": "rusks", "period": 1, "quantity": 20}]})
    report = json.loads(lotwise("check", book, plan, "--json", status=1).stdout)
    assert [each["pin"] for each in report["violations"] if "pin" in each] == ["/pins/0"]
    assert report["costs"]["change"] == 60


def test_no_plan_exits_with_1_and_ids_stay_text(tmp_path):
    item = {"id": "[red]\x1b[2J\n", "demand": [5], "routes": [{"max_lot": 3}]}
    file = saved(tmp_path / "short.json", {"model": "lot_sizing", "items": [item]})
    assert r"[red]\x1b[2J\n is 2 short by period 1" in lotwise("solve", file, status=1).stdout


def test_bad_input_exits_with_2_and_names_each_place(tmp_path):
    item = {"id": "A", "demand": [1, -1], "routes": [{"setup_cots": 3}]}
    file = saved(tmp_path / "bad.json", {"model": "lot_sizing", "items": [item]})
    done = lotwise("solve", file, "--time-limit=-1", "--json", status=2)
    assert done.stdout == ""
    for place in ("/items/0/demand/1:", "/items/0/routes/0/setup_cots:", "--time-limit:"):
        assert place in done.stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["solve", "absent.json"], "No such file"),
        (["solve", SMALL, "--out", "plan.pdf"], "must end in"),
        (["solve", SMALL, "--out", "absent/plan.csv"], "no folder"),
        (["solve", SMALL, "--out", SMALL], "is the input"),
        (["solve", SMALL, "--set", "setup_cost"], "FIELD=VALUE"),
        (["template", "lots"], "line_schedule"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(args, cause, tmp_path):
    assert cause in lotwise(*args, status=2, cwd=tmp_path).stderr
    assert not list(tmp_path.iterdir())


def test_a_template_solves_and_is_never_overwritten(tmp_path):
    lotwise("template", "line_schedule", cwd=tmp_path)
    assert "--force" in lotwise("template", "line_schedule", cwd=tmp_path, status=2).stderr
    done = lotwise("solve", "line_schedule.xlsx", "--explain", "--window=3", cwd=tmp_path)
    assert all(word in done.stdout for word in ("Explanation", "Piping", "Cycle"))


def test_a_problem_becomes_a_workbook(tmp_path):
    lotwise("template", SMALL, "--out", tmp_path / "mine.xlsx")
    read_back = lotwise("check", tmp_path / "mine.xlsx", "--json").stdout
    assert json.loads(read_back) == json.loads(SMALL.read_text())


def test_real_orders(shared):
    orders = shared / "data" / "fmcg-sales-orders.csv"
    done = lotwise("solve", orders, "--set", "setup_cost=500", "--set", "holding_cost=0.05")
    assert "Cost 825,600.95" in done.stdout


def test_a_terminal_gets_a_bar_and_ctrl_c_keeps_the_best_plan(tmp_path):
    file = saved(tmp_path / "hard.json", hard())
    ours, theirs = pty.openpty()
    env = os.environ | {"TERM": "xterm", "COLUMNS": "120"}
    with start("solve", file, "--time-limit=200", "--json", stderr=theirs, env=env) as process:
        os.close(theirs)
        screen = b""
        while b"cost " not in screen:
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        # The result may be more than a pipe holds, so it is read while the terminal drains.
        with ThreadPoolExecutor() as pool, suppress(OSError):
            printed = pool.submit(json.load, process.stdout)
            while os.read(ours, 4096):
                pass
        result = printed.result()
    os.close(ours)
    assert "━".encode() in screen
    assert process.returncode == 0 and result["status"] == "feasible"


def test_help_lists_the_commands():
    words = lotwise("--help").stdout.split()
    assert {"demo", "serve", "worker", "solve", "submit", "plans", "listen"} <= set(words)


@pytest.mark.parametrize("example", catalogue(), ids=lambda example: example.name)
def test_each_example_has_a_plan(example):
    reading = tables.read_problem(example.read(), example.file, tables.ReadOptions(set=example.set))
    assert solve(reading.problem, **example.options | {"gap": 0.5, "time_limit": 30}).plan
