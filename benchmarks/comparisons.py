"""How often comparisons claim what is not so, or find what is: python -m benchmarks.comparisons"""

from tests.maintenance.comparison_trials import FALSE_CLAIMS, TRUE_CLAIMS, levels_off, new_parts_flatter, share_claimed

if __name__ == "__main__":
    for name, (trial, _) in FALSE_CLAIMS.items():
        runs = 100 if trial in (levels_off, new_parts_flatter) else 400
        print(f"| {name} | {runs} | wrongly, {share_claimed(trial, runs):.1%} |", flush=True)
    for name, trial in TRUE_CLAIMS.items():
        print(f"| {name} | 100 | rightly, {share_claimed(trial, 100):.0%} |", flush=True)
