"""Runs the named benchmarks, or all of them. Exits 1 if a target is missed."""

import importlib
import sys

NAMES = ("simulation", "cell_calls", "options", "portfolio", "prosumer", "devices", "waiting", "scaling")

missed = False
for name in sys.argv[1:] or NAMES:
    for finding in importlib.import_module(f"benchmarks.{name}").run():
        print(finding, flush=True)
        missed |= finding.met is False
sys.exit(missed)
