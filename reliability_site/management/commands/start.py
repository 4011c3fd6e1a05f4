import os
import secrets
import signal
import threading
from argparse import ArgumentParser
from typing import Any

from django.conf import settings
from django.contrib.auth.models import User
from django.core.management import call_command
from django.core.management.base import BaseCommand, CommandError
from django.core.wsgi import get_wsgi_application
from waitress.server import create_server

from reliability_core.conf import setting
from reliability_site import backups, demo
from reliability_site.supervisor import Supervisor

_HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Run the site on this computer. It starts the web server, the workers and the sweeper; Ctrl-C stops them."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 takes any free port")
        parser.add_argument("--demo", action="store_true", help="load a synthetic fleet, once")
        parser.add_argument(
            "--workers", type=int, default=min(os.cpu_count() or 1, 4), help="default: a core each, up to 4"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        if not 0 <= options["port"] <= 65535:
            raise CommandError(f"The port must lie between 0 and 65535, not {options['port']}.")
        if options["workers"] < 1:
            raise CommandError("At least one worker is needed.")
        server = self._listen(options["port"])
        self._say(f"Data folder: {settings.DATA_DIR}")
        if backups.pending_migrations():
            if backups.applied_migrations():
                backups.back_up(kept := backups.automatic_path("before-upgrade"))
                self._say(f"Upgrading the database. Its present state is kept in {kept}")
            call_command("migrate", verbosity=0)
        if options["demo"]:
            demo.load(self._say)
        stop = threading.Event()
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name):
                signal.signal(getattr(signal, name), lambda *_: stop.set())
        supervisor = Supervisor(options["workers"])
        try:
            supervisor.start()
            self._make_first_administrator()
            threading.Thread(target=server.run, name="web", daemon=True).start()
            self._say(f"Running at http://{_HOST}:{server.effective_port}/ (Ctrl-C stops it)")
            supervisor.run_until(stop)
        finally:
            server.task_dispatcher.shutdown(timeout=3)
            supervisor.stop()
        self._say("Stopped.")

    def _listen(self, port: int) -> Any:
        try:
            return create_server(
                get_wsgi_application(),
                host=_HOST,
                port=port,
                threads=8,
                # Only this computer can connect, and the settings say which forwarded headers to believe.
                clear_untrusted_proxy_headers=False,
                max_request_body_size=2 * setting("UPLOAD_MEGABYTES") * 2**20,
            )
        except OSError as error:
            raise CommandError(f"Cannot listen on port {port}: {error.strerror}. Choose another with --port.") from None

    def _make_first_administrator(self) -> None:
        if User.objects.filter(is_superuser=True).exists() or User.objects.filter(username="admin").exists():
            return
        password = secrets.token_urlsafe(12)
        User.objects.create_superuser("admin", password=password)
        self._say(f"\n  Username: admin\n  Password: {password}\n")
        self._say("It is shown only now. If you lose it: reliability changepassword admin\n")

    def _say(self, text: str) -> None:
        self.stdout.write(text + "\n")
        self.stdout.flush()
