"""Log failures through the API, beside a bare REST framework create: python -m benchmarks.api [--postgres]

Both store the same bodies in the same table, with a token, through the same middleware. They take turns.
"""

import datetime
import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count, islice
from typing import Any

from benchmarks.measuring import empty_site
from tests.services import Postgres

MACHINES, PARTS, EARLIER_RECORDS, SINGLE, BULK = 20, 40, 10_000, 300, 10_000


def add_bare_route() -> None:
    """No rule, permission, history or signal: Django's plain insert."""
    from django.urls import get_resolver, path
    from rest_framework import authentication, generics, serializers

    from maintenance.api.history.log import FailureSerializer
    from maintenance.models import FailureRecord

    class Bare(serializers.ModelSerializer):
        class Meta:
            model = FailureRecord
            fields = [name for name in FailureSerializer.Meta.fields if name not in FailureSerializer._declared_fields]
            extra_kwargs = {"external_id": {"validators": []}}

        def create(self, validated_data: dict[str, Any]) -> FailureRecord:
            return FailureRecord.objects.bulk_create([FailureRecord(**validated_data)])[0]

    view = generics.CreateAPIView.as_view(
        serializer_class=Bare, authentication_classes=[authentication.TokenAuthentication]
    )
    get_resolver().url_patterns.insert(0, path("bare/", view))


def failures() -> Iterator[dict[str, Any]]:
    """Each machine has a record a day, with ten hours more on its meter."""
    from maintenance.models import Machine
    from reliability_core.models import MachineModel, Part

    model = MachineModel.objects.create(name="Loader", usage_unit="hours")
    items = [model.items.create(name=f"P{n}", part=Part.objects.create(number=f"P{n}")).pk for n in range(PARTS)]
    machines = [Machine.objects.create(machine_model=model, serial=f"M{n}").pk for n in range(MACHINES)]
    for n in count():
        day = n // MACHINES
        yield {
            "machine": machines[n % MACHINES],
            "item": items[n % PARTS],
            "date": str(datetime.date(2015, 1, 1) + datetime.timedelta(day)),
            "meter": 100 + 10 * day,
            "description": "Leaking at the flange, replaced",
            "external_id": f"WO-{n}",
        }


def measure() -> None:
    from django.contrib.auth.models import Group, User
    from django.test import Client

    from reliability_core.services import tokens

    add_bare_route()
    user = User.objects.create_user("technician")
    user.groups.add(Group.objects.get(name="technician"))
    client = Client(headers={"host": "localhost", "authorization": f"Token {tokens.issue(user)}"})

    def post(address: str, body: object) -> float:
        text, started = json.dumps(body), time.perf_counter()
        answer = client.post(address, text, "application/json")
        assert answer.status_code == 201, answer.text[:500]
        return time.perf_counter() - started

    bodies = failures()
    post("/api/v1/failures/bulk/", list(islice(bodies, EARLIER_RECORDS)))
    for title, left_out in (("with a meter and an item", ()), ("a machine and a date", ("meter", "item"))):
        seconds: dict[str, list[float]] = {"/bare/": [], "/api/v1/failures/": []}
        for address in list(seconds) * SINGLE:
            seconds[address].append(post(address, {k: v for k, v in next(bodies).items() if k not in left_out}))
        bare, ours = (1000 * statistics.median(own) for own in seconds.values())
        print(f"One failure, {title}: {ours:.1f} ms; bare {bare:.1f} ms; ratio {ours / bare:.2f}")
    print(f"{BULK:,} through bulk/: {post('/api/v1/failures/bulk/', list(islice(bodies, BULK))):.1f} s")


if __name__ == "__main__":
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory())
        empty_site(folder, stack.enter_context(Postgres()).url if "--postgres" in sys.argv else "")
        measure()
