"""How often a noisy plant ends its period within tolerance, and over its limit.

The target: with control, always within tolerance and never over the limit.
"""

import sys

from gridsettle.models.load_control.simulation import LOADS, simulate

SEEDS = 1000


def main() -> int:
    misses = {}
    for name, loads in (("uncontrolled", ()), ("controlled", LOADS)):
        runs = [simulate(seed, loads) for seed in range(SEEDS)]
        ends = [run[-1] for run in runs]
        errors = [abs(end.energy_kwh - end.terms.target_kwh) for end in ends]
        within = sum(error <= ends[0].terms.tolerance_kwh for error in errors)
        over = sum(end.is_over_limit for end in ends)
        switchings = sum(len(each.shed) + len(each.restore) for run in runs for each in run)
        misses[name] = SEEDS - within + over
        print(
            f"{name}: within tolerance {within / SEEDS:.1%}, over the limit {over / SEEDS:.1%}, "
            f"worst miss {float(max(errors)):.0f} kWh, {switchings / SEEDS:.1f} switchings a period"
        )
    return int(misses["controlled"] > 0)


if __name__ == "__main__":
    sys.exit(main())
