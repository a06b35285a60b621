"""Runs all tables of Cai and Pavarino, sets each value beside the paper's, and draws its two plots.

published.csv has the paper's figures for each case of each file here, and the
iterations of an independent SciPy model of the paper.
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


@dataclass
class Entry:
    study: str
    published: dict[str, str]
    run: dict[str, Any]

    def setting(self, name: str) -> str:
        return next(str(value) for path, value in self.run["parameters"].items() if path.endswith(name))

    def condition_error(self) -> float:
        paper = self.published["condition_number"]
        return float(self.run["condition_number"]) / float(paper) - 1 if paper else 0

    def is_close(self) -> bool:
        model = int(self.published["model_iterations"])
        return abs(self.condition_error()) <= 0.07 and abs(int(self.run["iterations"]) - model) <= max(3, 0.12 * model)

    def cells(self) -> list[str]:
        settings = [value.replace(" : 0 : 1 : true", " a side") for value in self.run["parameters"].values()]
        counts = [str(self.run["iterations"]), self.published["iterations"], self.published["model_iterations"]]
        condition = f"{self.run['condition_number']:.5g}" if "condition_number" in self.run else ""
        return [*settings, *counts, condition + ("" if self.is_close() else " (*)"), self.published["condition_number"]]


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


def tables(entries: list[Entry]) -> str:
    lines = [
        "# The paper's tables beside Lamella's",
        "",
        "This page is the output of `./run paper`. [The paper](paper.md) explains it.",
        "",
        f"{sum(entry.is_close() for entry in entries)} of {len(entries)} entries have a condition number within 7% of the paper's,",
        "and iterations within 3 or 12% of the model's. The others are marked (*).",
    ]
    for study in dict.fromkeys(entry.study for entry in entries):
        own = [entry for entry in entries if entry.study == study]
        names = [path.split("/")[-1].replace("Arguments", "Subdomains") for path in own[0].run["parameters"]]
        names += ["Iterations", "Paper", "Model", "Condition number", "Paper"]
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


if __name__ == "__main__":
    main()
