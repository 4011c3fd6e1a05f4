"""Each file command on its example, from the start of the process to its end: python -m benchmarks.commands"""

import tempfile
from functools import partial

from benchmarks.measuring import timed
from tests.running_site import EXAMPLES, ROOT, reliability


def run(folder: str, name: str) -> None:
    file, *flags = EXAMPLES[name]
    # An installed program has its bytecode. Without it, every run would compile our modules anew.
    reliability(folder, name, ROOT / "examples" / file, *flags, PYTHONDONTWRITEBYTECODE="").check_returncode()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for name in EXAMPLES:
            print(f"{name:<18}{timed(partial(run, folder, name), 7)[1]:.2f} s")
