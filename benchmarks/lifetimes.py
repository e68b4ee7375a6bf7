"""The measures over time, on long horizons and large models: python -m benchmarks.lifetimes."""

import time

import numpy as np

import lpm
from lpm.laws import element_availability


def parallel(count):
    return lpm.System.from_cuts([[f"x{index}" for index in range(count)]])


def voters(count):
    """Return `count` two-of-three blocks in series."""
    return lpm.System(" & ".join(f"at_least(2, a{index}, b{index}, c{index})" for index in range(count)))


def unlike(system, law):
    return {name: law(index + 1) for index, name in enumerate(system.elements)}


def repaired(count):
    system = parallel(count)
    lives = unlike(system, lambda index: lpm.Exponential(rate=1e-3 * index))
    return system.assign(life=lives, repair=lpm.Exponential(rate=0.1))


def renewal(life, repair, horizon):
    result = element_availability(life, repair, t=np.linspace(0, horizon, 10_000))
    return f"error {result.error.max():.0e}"


def worn(count):
    system = voters(count)
    return system.assign(life=unlike(system, lambda index: lpm.Weibull(1 + index % 3, 10 ** (3 + index % 7) + index)))


def under_test(count):
    system, intervals = voters(count), (720, 2190, 8760)
    lives = unlike(system, lambda index: lpm.PeriodicTest(rate=1e-8 * index, interval=intervals[index % 3]))
    return system.assign(life=lives)


CASES = {
    "Renewal, normal (90, 30) and (19, 5), 10,000 times to 1e3": lambda: renewal(
        lpm.Normal(90, 30), lpm.Normal(19, 5), 1e3
    ),
    "The same, to 1e6": lambda: renewal(lpm.Normal(90, 30), lpm.Normal(19, 5), 1e6),
    "Renewal, normal (80,000, 20,000) and (100, 15), 10,000 times to 1e6": lambda: renewal(
        lpm.Normal(80_000, 20_000), lpm.Normal(100, 15), 1e6
    ),
    "Renewal, Weibull (2, 1e5) and exponential of mean 8, 10,000 times to 1e6": lambda: renewal(
        lpm.Weibull(2, 1e5), lpm.Exponential(mean=8), 1e6
    ),
    "MTTF, 999 unlike Weibull lives with scales from 1e3 to 1e9": lambda: worn(333).mttf(),
    "Steady unavailability, 300 unlike elements tested every 720, 2190 or 8760 h": lambda: under_test(
        100
    ).unavailability(),
    "MTTF with repair, 10 unlike in parallel (1023 states)": lambda: repaired(10).mttf(),
    "MTTF with repair, 12 unlike in parallel (4095 states)": lambda: repaired(12).mttf(),
    "MTTF with repair, 100 alike two-of-three blocks in series (101 states)": lambda: (
        voters(100).assign(life=lpm.Exponential(rate=1e-3), repair=lpm.Exponential(rate=0.1)).mttf()
    ),
    "Unreliability with repair, 10 unlike in parallel, 1000 times to 1e4": lambda: repaired(10).unreliability(
        t=np.linspace(0, 1e4, 1000)
    )[-1],
}


def main():
    lpm.Normal(1, 1).chance(1)  # SciPy's import is no part of any case.
    print("| Case | Result | Seconds |\n|---|---|---|")
    for title, run in CASES.items():
        start = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - start
        print(f"| {title} | {result if isinstance(result, str) else format(result, '.6g')} | {seconds:.2f} |")


if __name__ == "__main__":
    main()
