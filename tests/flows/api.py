"""Look at a Prefect server as an operator's script would."""

import time

import httpx


def post(url, body):
    """The server answers 503 while its SQLite file is busy, and its clients then try again."""

    def attempt():
        try:
            response = httpx.post(url, json=body, timeout=60, trust_env=False)
        except httpx.ConnectError:  # it is being started again
            return None
        return response.status_code != 503 and response

    return eventually(attempt).raise_for_status().json()


def read(api_url, what, **filters):
    found = []
    while True:
        body = filters | {"offset": len(found), "limit": 200}
        page = post(f"{api_url}/{what}/filter", body)
        found += page
        if len(page) < 200:
            return found


def of_run(run):
    return {"flow_runs": {"id": {"any_": [run["id"]]}}}


def schedule(api_url, deployment, when, **parameters):
    body = {"state": {"type": "SCHEDULED", "state_details": {"scheduled_time": when}}}
    url = f"{api_url}/deployments/{deployment['id']}/create_flow_run"
    return post(url, body | {"parameters": parameters})


def eventually(condition, seconds=400, pause=0.2):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(pause)
    return value


def state_of(api_url, run):
    return read(api_url, "flow_runs", **of_run(run))[0]["state_type"]


def ended(api_url, run):
    def final():
        (now,) = read(api_url, "flow_runs", **of_run(run))
        return now["state_type"] in ("COMPLETED", "FAILED", "CRASHED") and now

    return eventually(final)
