"""A thread's turn to write must end however its transaction does, or the whole site would stop writing."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import IntegrityError, OperationalError, connection, transaction

from reliability_core.models import Item, Part

pytestmark = [
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "sqlite", reason="PostgreSQL queues its writers itself."),
]


def write_from_another_thread(number):
    def write():
        try:
            return Part.objects.create(number=number)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(write).result()


def test_a_turn_ends_with_its_transaction(monkeypatch):
    def commit():
        with pytest.raises(OperationalError, match="database is locked"):
            write_from_another_thread("too soon")

    def roll_back():
        raise IntegrityError

    def fail_to_commit():
        Item.objects.create(machine_model_id=404, name="Of no model")

    def lose_the_connection():
        connection.close()

    monkeypatch.setitem(connection.settings_dict["OPTIONS"], "timeout", 0.2)
    endings = [commit, roll_back, fail_to_commit, lose_the_connection]
    for ending in endings:
        with suppress(IntegrityError), transaction.atomic():
            ending()
        write_from_another_thread(ending.__name__)
    assert {part.number for part in Part.objects.all()} == {ending.__name__ for ending in endings}
    assert not Item.objects.exists()
