"""Twenty clients log 10,000 failures while a plan and a simulation run: python -m benchmarks.load [--postgres]

It starts the demo site, and with --postgres a PostgreSQL and a Redis, all on this computer.
"""

import datetime
import statistics
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

from tests.running_site import Api, RunningSite, reliability
from tests.services import Postgres, Redis

CLIENTS, FAILURES_A_CLIENT = 20, 500
TRIALS = 100_000_000


def log_failures(api: Api, client: int, machine: int) -> tuple[list[float], list[str]]:
    seconds, errors = [], []
    for number in range(FAILURES_A_CLIENT):
        started = time.perf_counter()
        record = {"machine": machine, "date": str(datetime.date.today()), "external_id": f"load-{client}-{number}"}
        try:
            api.post("failures/", record)
        except OSError as error:
            errors.append(str(error))
        seconds.append(time.perf_counter() - started)
    return seconds, errors


def main() -> None:
    with ExitStack() as stack:
        folder, environment = Path(stack.enter_context(tempfile.TemporaryDirectory()), "data"), {}
        if "--postgres" in sys.argv:
            servers = {"DATABASE_URL": Postgres(), "REDIS_URL": Redis()}
            environment = {name: stack.enter_context(server).url for name, server in servers.items()}
        site = stack.enter_context(RunningSite(folder, "--demo", **environment))
        api = Api(site.url, reliability(folder, "drf_create_token", "admin", **environment).stdout.split()[2])
        machines = [machine["id"] for machine in api.get("machines/?retired=false")["results"]]
        model = api.get("simulation-models/?search=Tractor")["results"][0]["id"]
        started = time.perf_counter()
        with ThreadPoolExecutor(CLIENTS) as pool:
            clients = [pool.submit(log_failures, api, client, machines[client]) for client in range(CLIENTS)]
            asked = {"spares-plans": {"horizon": 365}, "simulation-runs": {"model": model, "trials": TRIALS}}
            jobs = [f"{kind}/{api.post(f'{kind}/', settings)['id']}/" for kind, settings in asked.items()]
            results = [client.result() for client in clients]
        took = time.perf_counter() - started
        seconds = [value for own, _ in results for value in own]
        errors = [error for _, own in results for error in own]
        stored = api.get("failures/?search=load-")["count"]
        cuts = statistics.quantiles(seconds, n=100)
        print(f"{len(seconds):,} sent, {stored:,} stored, {len(errors)} errors {set(errors) or ''}")
        print(f"{took:.0f} s; median {cuts[49]:.2f} s, 99th percentile {cuts[98]:.2f} s, longest {max(seconds):.1f} s")
        for job in map(api.ended, jobs):
            print(job["title"], job["status"], f"after {job['attempts']} attempt(s)")


if __name__ == "__main__":
    main()
