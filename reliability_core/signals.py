from typing import Any

from django.db import transaction
from django.dispatch import Signal

from reliability_core.site_limit import all_sites


def announce(signal: Signal, sender: type, **arguments: Any) -> None:
    """Send once the change is committed. A receiver's fault is logged and undoes nothing."""
    transaction.on_commit(all_sites()(lambda: signal.send_robust(sender, **arguments)))
