#!/usr/bin/python3
"""Seeded tests of Lamella's features in combination.

Each seed draws a problem, which is solved in many ways. All must succeed and agree, and the forces must balance.
The folder of a problem that has a fault is kept, and the status is then 1.
"""

import argparse
import collections
import concurrent.futures
import dataclasses
import functools
import os
import shutil
import sys
import tempfile
from pathlib import Path

from answers import Answers, answers, difference, imbalance
from frame import Frame
from problem import draw
from study import Run, Studies, StudyError
from variants import Variant, variants

# A seed's turn in this cycle says on what some variants are solved again: ranks, and threads on each.
MACHINES = [(3, 1), None, (1, 3), None, (2, 2), None, (1, 2), None]


@dataclasses.dataclass
class Verdict:
    title: str
    faults: list[str] = dataclasses.field(default_factory=list)
    compared: list[str] = dataclasses.field(default_factory=list)


class Judge:
    """Holds the runs of one problem to each other."""

    def __init__(self, studies: Studies) -> None:
        self.studies, self.problem = studies, studies.problem
        self.verdict = Verdict(f"{self.problem.seed}: {self.problem}")
        self.known: dict[str, Answers] = {}

    def check(self, name: str, chosen: list[Variant], ranks: int = 1, threads: int = 1) -> None:
        try:
            runs = self.studies.solve(name, chosen, ranks, threads) if chosen else []
        except StudyError as error:
            self.verdict.faults.append(f"{name}.prm: {error}")
            return
        for v, run in zip(chosen, runs):
            faults = self.faults(v, run, name if v.name in self.known else v.name.rstrip(" 0123456789"))
            self.verdict.faults += [f"{name}.prm, {v.name}: {fault}" for fault in faults]

    def faults(self, v: Variant, run: Run, label: str) -> list[str]:
        if not run["converged"]:
            return [run["error"][:300]]
        found, faults = answers(Frame(self.problem, v), run), []
        like = v.name if v.name in self.known else v.like
        if like in self.known:
            self.verdict.compared.append(label)
            error, where = difference(found, self.known[like])
            if error > v.tolerance:
                faults.append(f"differs from {like} by {error:.1e} in the {where}")
        if v.name == "base" and not (error := imbalance(self.problem, found, run["volume"])) <= 1e-5:
            faults.append(f"the forces are out of balance by {error:.1e}")
        self.known.setdefault(v.name, found)
        return faults


def try_seed(options: argparse.Namespace, seed: int) -> Verdict:
    problem, folder = draw(seed), options.work / str(seed)
    if options.refine:
        problem.refinements = (5 - problem.coarse // 2 if problem.d == 2 else 2) - (problem.element == "spectral" or problem.simplices)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)

    judge, chosen = Judge(Studies(options.program.resolve(), problem, folder)), variants(problem)
    judge.check("serial", [v for v in chosen if not v.extruded])
    judge.check("extruded", [v for v in chosen if v.extruded])  # It has sections that a 2D mesh has no groups for.
    if machine := MACHINES[seed % len(MACHINES)]:
        judge.check("ranks" if machine[0] > 1 else "threads", [v for v in chosen if v.in_parallel], *machine)
    if not judge.verdict.faults and not options.keep:
        shutil.rmtree(folder)
    return judge.verdict


def parse_options() -> argparse.Namespace:
    program = os.environ.get("LAMELLA", Path(__file__).parents[2] / "build" / "lamella")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("count", type=int, help="the number of seeds")
    parser.add_argument("--jobs", type=int, default=1, help="the problems to solve at once")
    parser.add_argument("--program", type=Path, default=program, help="in place of build/lamella")
    parser.add_argument("--work", type=Path, help="where the problems' folders go, in place of a new temporary one")
    parser.add_argument("--keep", action="store_true", help="also keep the folders of problems that pass")
    parser.add_argument("--refine", action="store_true", help="take meshes on which the default solver iterates; slow")
    options = parser.parse_args()
    options.work = options.work or Path(tempfile.mkdtemp(prefix="lamella-combinations-"))
    return options


def main() -> int:
    options = parse_options()
    seeds = range(options.first, options.first + options.count)
    compared: collections.Counter[str] = collections.Counter()
    failed = []
    with concurrent.futures.ThreadPoolExecutor(options.jobs) as pool:
        for seed, verdict in zip(seeds, pool.map(functools.partial(try_seed, options), seeds)):
            print("\n    FAULT ".join([verdict.title, *verdict.faults]), flush=True)
            compared.update(verdict.compared)
            failed += [seed] if verdict.faults else []
    print("Compared:", ", ".join(f"{name} {n}" for name, n in sorted(compared.items())))
    print(f"{len(seeds) - len(failed)} of {len(seeds)} problems passed." + (f" See {failed} in {options.work}." if failed else ""))
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
