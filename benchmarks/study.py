"""The example study against a Prefect flow that does nothing in as many tasks.

    python -m benchmarks.study

Whole commands are timed, imports and all, on HiGHS. Each figure is the best of three rounds.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.process import run_module

PLANT = Path(__file__).parent.parent / "data/example/plant.toml"
STUDY = ["study", PLANT, "--endings", "free,no-shortage,penalty", "--solver", "highs"]
ROUNDS = 3


def do_nothing(tasks: int) -> None:
    os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"
    from aggplan.flows.session import session
    from aggplan.flows.steps import TASKS_STARTED
    from prefect import flow, runtime, task

    @task
    def step(number: int) -> None:
        TASKS_STARTED[runtime.flow_run.id] += 1

    @flow
    def nothing() -> None:
        for number in range(tasks):
            step(number)

    with session():
        nothing()


def hold_a_server() -> None:
    from aggplan.flows.server import local_server

    with local_server(temporary=False) as api_url:
        print(api_url, flush=True)
        sys.stdin.read()


def compare(title: str, folder: str, tasks: int, env: dict[str, str]) -> None:
    idle, study = [], []
    for round_ in range(ROUNDS):
        idle.append(run_module("benchmarks.study", "nothing", tasks, env=env).seconds)
        database = f"{folder}/{title}{round_}.duckdb"
        study.append(run_module("aggplan", *STUDY, "--db", database, env=env).seconds)
    ratio = min(study) / min(idle)
    print(f"{title}: study {min(study):.1f} s, do-nothing {min(idle):.1f} s, ratio {ratio:.2f}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("PREFECT_API_URL", None)
        os.environ["PREFECT_HOME"] = folder
        direct = [
            run_module("aggplan", *STUDY, "--direct", "--db", f"{folder}/{round_}.duckdb")
            for round_ in range(ROUNDS)
        ]
        count = ["sql", "SELECT count(*) FROM stages", "--db", f"{folder}/0.duckdb"]
        tasks = int(run_module("aggplan", *count).output.split()[-1])
        seconds, megabytes = min(u.seconds for u in direct), max(u.megabytes for u in direct)
        print(f"--direct: {tasks} stages in {seconds:.1f} s and {megabytes:.0f} MB")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [sys.executable, "-m", "benchmarks.study", "server"], **pipes
        ) as held:
            api_url = held.stdout.readline().strip()
            compare("running server", folder, tasks, {"PREFECT_API_URL": api_url})
        compare("temporary server", folder, tasks, {})


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["nothing", tasks]:
            do_nothing(int(tasks))
        case ["server"]:
            hold_a_server()
        case _:
            main()
