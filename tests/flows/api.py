"""Look at a Prefect server as an operator's script would."""

import time

import httpx


def read(api_url, what, **filters):
    found = []
    while True:
        body = filters | {"offset": len(found), "limit": 200}
        page = httpx.post(f"{api_url}/{what}/filter", json=body, timeout=60, trust_env=False)
        found += page.raise_for_status().json()
        if len(page.json()) < 200:
            return found


def of_run(run):
    return {"flow_runs": {"id": {"any_": [run["id"]]}}}


def schedule(api_url, deployment, when, **parameters):
    body = {"state": {"type": "SCHEDULED", "state_details": {"scheduled_time": when}}}
    url = f"{api_url}/deployments/{deployment['id']}/create_flow_run"
    response = httpx.post(url, json=body | {"parameters": parameters}, timeout=60, trust_env=False)
    return response.raise_for_status().json()


def eventually(condition, seconds=400):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.5)
    return value


def ended(api_url, run):
    def final():
        (now,) = read(api_url, "flow_runs", **of_run(run))
        return now["state_type"] in ("COMPLETED", "FAILED", "CRASHED") and now

    return eventually(final)
