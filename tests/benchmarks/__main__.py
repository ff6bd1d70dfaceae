"""Run benchmarks and say whether their targets hold. Exits with 1 if one does not."""

import sys
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path

from tests.benchmarks.harness import Bench, hardware

NAMES = sorted(
    path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")
)


def main():
    parser = ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(NAMES)}; all if none is given")
    parser.add_argument("--rounds", type=int, default=3, help="how often each side runs")
    parser.add_argument("--scale", type=float, default=1, help="0.1 runs a tenth of the size")
    options = parser.parse_args()
    if unknown := set(options.names) - set(NAMES):
        parser.error(f"There is no benchmark “{min(unknown)}”. Choose from {', '.join(NAMES)}.")
    if options.rounds < 1 or options.scale <= 0:
        parser.error("--rounds and --scale must be above zero.")

    sys.stdout.reconfigure(line_buffering=True)
    print(hardware())
    if options.scale != 1:
        print(f"At {options.scale:g} × the size for which the targets are set.")
    bench = Bench(options.rounds, options.scale)
    for name in options.names or NAMES:
        module = import_module(f"tests.benchmarks.bench_{name}")
        print(f"\n{name}: {module.__doc__.splitlines()[0]}")
        module.run(bench)
    return 1 if bench.missed else 0


if __name__ == "__main__":
    sys.exit(main())
