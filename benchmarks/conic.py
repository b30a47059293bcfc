"""Formulation P on HiGHS against its time target, and what writing a formulation with CVXPY costs."""

import time

import robust
from benchmarks.harness import synthetic
from benchmarks.sampling import share_by
from master.conic import formulate
from robust.solving.methods import warm_up
from robust.studies.model import load_study
from robust.studies.prepare import prepare

TARGET_SECONDS = 120

ATTRIBUTES = 30


def main() -> None:
    print(f"| n | types | seed | status | P on HiGHS, s | search's share | P's share | within {TARGET_SECONDS} s |")
    print("| --- " * 8 + "|")
    for seed in (0, 1):
        study = synthetic(ATTRIBUTES, 10, 5, seed)
        result = robust.solve(study | {"solver": {"method": "P", "time_limit": TARGET_SECONDS}}, progress=False)
        cells = f"{result.status} | {result.seconds:.1f} | {share_by('search', study):.6f} | {result.objective:.6f}"
        print(f"| {ATTRIBUTES} | 10 | {seed} | {cells} | {'yes' if result.status == 'optimal' else 'no'} |")

    print("\n| formulation | n | types | variables | seconds to write with CVXPY |")
    print("| --- " * 5 + "|")
    for name, types in (("P", 10), ("RA", 30), ("P-RPT", 30)):
        case = prepare(load_study(synthetic(ATTRIBUTES, types, 5, 0) | {"solver": {"method": name}}))
        warm_up(case)
        began = time.perf_counter()
        program = formulate(name, case.task, (), ())
        print(f"| {name} | {ATTRIBUTES} | {types} | {program.variables:,} | {time.perf_counter() - began:.2f} |")
