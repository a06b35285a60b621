"""Runs all tables of Cai and Pavarino, sets each value beside the paper's, and draws its two plots.

published.csv has the paper's figures for each case of each file here. The exit
status is 1 if fewer of them are met than the manual says.
"""

import argparse
import csv
import json
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt

HERE = Path(__file__).resolve().parent
OUTPUT = Path("output") / "paper"

# What doc/paper.md claims. It names the entries that differ.
CLOSE_ITERATIONS = 284
CLOSE_CONDITION_NUMBERS = 116


@dataclass
class Entry:
    study: str
    published: dict[str, str]
    run: dict[str, Any]

    def setting(self, name: str) -> str:
        return next(str(value) for path, value in self.run["parameters"].items() if path.endswith(name))

    def has_close_condition_number(self) -> bool:
        paper = self.published["condition_number"]
        return bool(paper) and abs(float(self.run["condition_number"]) / float(paper) - 1) <= 0.07

    def has_close_iterations(self) -> bool:
        paper = int(self.published["iterations"])
        return abs(int(self.run["iterations"]) - paper) <= max(3, 0.12 * paper)

    def cells(self) -> list[str]:
        settings = [value.replace(" : 0 : 1 : true", " a side") for value in self.run["parameters"].values()]
        iterations = str(self.run["iterations"]) + ("" if self.has_close_iterations() else " (*)")
        condition = f"{self.run['condition_number']:.5g}" if "condition_number" in self.run else ""
        if self.published["condition_number"] and not self.has_close_condition_number():
            condition += " (*)"
        return [*settings, iterations, self.published["iterations"], condition, self.published["condition_number"]]


def load(program: str | None) -> list[Entry]:
    with open(HERE / "published.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    runs = {}
    for study in dict.fromkeys(row["study"] for row in rows):
        if program:
            print(f"Running {study}.prm", file=sys.stderr, flush=True)
            subprocess.run([program, HERE / f"{study}.prm"], stdout=subprocess.DEVNULL, check=True)
        runs[study] = json.loads((OUTPUT / study / "results.json").read_text())["runs"]
    return [Entry(row["study"], row, runs[row["study"]][int(row["case"]) - 1]) for row in rows]


def count_close(entries: list[Entry]) -> tuple[int, int]:
    return sum(entry.has_close_iterations() for entry in entries), sum(entry.has_close_condition_number() for entry in entries)


def tables(entries: list[Entry]) -> str:
    iterations, conditions = count_close(entries)
    published = sum(bool(entry.published["condition_number"]) for entry in entries)
    lines = [
        "# The paper's tables beside Lamella's",
        "",
        "This page is the output of `./run paper`. [The paper](paper.md) explains it.",
        "",
        f"Of {len(entries)} iteration counts, {iterations} are within 3, or 12%, of the paper's. Of its {published} condition numbers,",
        f"{conditions} are met within 7%. The others are marked (*). All runs have half the lambda of the paper's formula.",
    ]
    for study in dict.fromkeys(entry.study for entry in entries):
        own = [entry for entry in entries if entry.study == study]
        names = [path.split("/")[-1].replace("Arguments", "Subdomains") for path in own[0].run["parameters"]]
        names += ["Iterations", "Paper", "Condition number", "Paper"]
        lines += ["", f"## {study}.prm", "", "| " + " | ".join(names) + " |", "|---" * len(names) + "|"]
        lines += ["| " + " | ".join(entry.cells()) + " |" for entry in own]
    return "\n".join(lines) + "\n"


def plot(entries: list[Entry], file: Path) -> None:
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8))

    def draw(axes: Any, study: str, name: str, value: str, abscissa: Any) -> None:
        own = [entry for entry in entries if entry.study == study and entry.setting(name) == value]
        x = [abscissa(entry) for entry in own]
        (line,) = axes.plot(x, [entry.run["condition_number"] for entry in own], label=f"{name} {value}")
        axes.plot(x, [float(entry.published["condition_number"]) for entry in own], "o", color=line.get_color(), fillstyle="none")

    for overlap in ("1", "2"):
        draw(left, "table01", "Overlap", overlap, lambda entry: entry.run["subdomains"])
    for nu in ("0.4999", "0.3"):
        draw(right, "table03", "Poisson ratio", nu, lambda entry: 128 / int(entry.setting("Overlap")))
    left.set(xlabel="subdomains N", ylabel="condition number", title="Table 1", ylim=(0, None))
    right.set(xlabel="H / delta", title="Table 3", xscale="log", yscale="log")
    for axes in (left, right):
        axes.legend(title="lines: Lamella; circles: paper")
    figure.savefig(file, dpi=100, bbox_inches="tight")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", default="lamella")
    parser.add_argument("--no-run", action="store_true", help=f"use the results that are in {OUTPUT} already")
    arguments = parser.parse_args()

    entries = load(None if arguments.no_run else arguments.program)
    text = tables(entries)
    (OUTPUT / "paper_tables.md").write_text(text)
    plot(entries, OUTPUT / "paper_plots.png")
    print(text)
    print(f"This comparison and the plots are in {OUTPUT}.")

    iterations, conditions = count_close(entries)
    if iterations < CLOSE_ITERATIONS or conditions < CLOSE_CONDITION_NUMBERS:
        sys.exit(
            f"This falls short: {iterations} iteration counts and {conditions} condition numbers are close to the paper's, "
            f"and {CLOSE_ITERATIONS} and {CLOSE_CONDITION_NUMBERS} should be."
        )


if __name__ == "__main__":
    main()
