import os
import time

from django.apps import AppConfig
from django.conf import settings


class GateConfig(AppConfig):
    name = "tests.faults"

    def ready(self):
        from reliability_core.jobs.runner import JobContext

        finishing, folder = JobContext.finishing, settings.DATA_DIR

        def gated(context):
            if (folder / "crash").exists():
                os._exit(1)
            if (folder / "hold").exists():
                (folder / "arriving").write_text(str(os.getpid()))
                (folder / "arriving").replace(folder / "held")
            while (folder / "hold").exists():
                time.sleep(0.1)
            return finishing(context)

        JobContext.finishing = gated
