from tests.faults import VICTIMS, run_storm


def test_no_job_update_version_or_webhook_is_lost_whatever_is_killed(tmp_path):
    findings = run_storm(tmp_path, jobs=60, kills=len(VICTIMS))
    assert {fault: jobs for fault, jobs in findings.faults.items() if jobs} == {}
    assert findings.states["succeeded"] >= 60
    assert (findings.updates, findings.versions) == (9 * len(VICTIMS), 3 * len(VICTIMS))
    assert findings.rerun >= 1
