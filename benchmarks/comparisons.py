"""How often comparisons claim what is not so, or find what is: python -m benchmarks.comparisons [RUNS]"""

import sys

from tests.maintenance.comparison_trials import FALSE_CLAIMS, TRUE_CLAIMS, share_claimed

if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 400
    for name, (trial, _) in FALSE_CLAIMS.items():
        print(f"| {name} | wrongly, {share_claimed(trial, runs):.1%} |", flush=True)
    for name, trial in TRUE_CLAIMS.items():
        print(f"| {name} | rightly, {share_claimed(trial, runs):.0%} |", flush=True)
