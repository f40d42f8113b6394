"""Runs every benchmark, or those named: ``python -m tests.benchmarks lnd sums``."""

import importlib
import sys
from pathlib import Path

areas = sys.argv[1:] or sorted(
    p.stem.removeprefix("bench_") for p in Path(__file__).parent.glob("bench_*.py")
)
for area in areas:
    importlib.import_module(f"{__package__}.bench_{area}").main()
