"""How often one typing slip is reported or moves a plan, and how often a clean log is doubted.

Run it as `python -m benchmarks.slips [LOGS]`.
"""

import re
import sys
from collections import Counter

import numpy as np

from tests.maintenance.slipped_logs import METERS, moved, read, seeded_log, stock_levels, with_a_slip

SLIPS_A_LOG = 10


def main(logs: int) -> None:
    counts = Counter[str]()
    for seed in range(100, 100 + logs):
        unit = list(METERS)[seed % len(METERS)]
        rows, random = seeded_log(seed, unit), np.random.default_rng(seed)
        clean, warnings = read(rows, unit)
        counts.update({"clean logs": 1, "doubted": any("left out of analyses" in warning for warning in warnings)})
        for _ in range(SLIPS_A_LOG):
            slipped, row = with_a_slip(rows, random)
            fleet, warnings = read(slipped, unit)
            if re.search(rf"[Rr]ow {row}\b", " ".join(warnings)):
                counts["reported by row"] += 1
            else:
                counts["moved a plan" if moved(stock_levels(clean), stock_levels(fleet)) else "harmless"] += 1
    for name in ("clean logs", "doubted", "reported by row", "harmless", "moved a plan"):
        print(f"{name}: {counts[name]}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 120)
