"""Lamella beside direct solvers and algebraic multigrid."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from runner import HERE, ROOT, Run, lamella, peer, print_heading, print_row, seconds, study


@dataclass(frozen=True)
class Peer:
    name: str
    options: str
    overrides: tuple[str, ...] = ()
    uses_threads: bool = False
    is_serial: bool = False


def hypre(threshold: float) -> str:
    settings = {
        "coarsen_type": "HMIS",
        "interp_type": "ext+i",
        "P_max": 4,
        "no_CF": "true",
        "relax_type_down": "SOR/Jacobi",
        "relax_type_up": "backward-SOR/Jacobi",
        "strong_threshold": threshold,
    }
    return "-pc_type hypre " + " ".join(f"-pc_hypre_boomeramg_{name} {value}" for name, value in settings.items())


DEFINITE = "Solver/Formulation = positive definite"
DIRECT = (DEFINITE, "Solver/Method = direct")
CHOLESKY = "-pc_type cholesky -pc_factor_mat_solver_type"

# The degree of its Chebyshev smoother, and the range of eigenvalues that this damps.
MATRIX_FREE = Peer("block, matrix-free multigrid", "multigrid 2 5", is_serial=True)


def peers(dimension: int, refinements: int) -> list[Peer]:
    """The likely winners first, since each may take little longer than the best before it."""
    multigrid = [Peer("block, hypre 0.7", hypre(0.7)), Peer("block, hypre 0.5", hypre(0.5))]
    mumps = Peer("MUMPS", f"{CHOLESKY} mumps -mat_mumps_icntl_7 {0 if dimension == 2 else 7}", DIRECT)
    return [
        *([MATRIX_FREE] if dimension == 3 else []),
        *([mumps, *multigrid] if dimension == 2 and refinements < 10 else [*multigrid, mumps]),
        Peer("CHOLMOD", f"{CHOLESKY} cholmod -pc_factor_mat_ordering_type {'amd' if dimension == 2 else 'external'}", DIRECT, True),
        Peer("block, ML", "-pc_type ml -mg_levels_ksp_type chebyshev -mg_levels_pc_type jacobi"),
        Peer("CG, hypre", hypre(0.7), (DEFINITE, "Solver/Method = cg", "Solver/Schwarz/Variant = additive")),
    ]


@dataclass(frozen=True)
class Case:
    name: str
    file: Path
    dimension: int
    refinements: int

    # How many of the peers to try, unless all are asked for.
    n_peers: int
    repeats: int


def case(kind: str, dimension: int, refinements: int, n_peers: int, repeats: int = 3) -> Case:
    folder = ROOT / "prm" if kind == "sinkers" else HERE / "cases"
    return Case(f"{kind} {2**refinements}^{dimension}", folder / f"{kind}_{dimension}d.prm", dimension, refinements, n_peers, repeats)


CASES = [
    case("uniform", 2, 8, 6),
    case("uniform", 3, 4, 7),
    case("distorted", 2, 8, 3),
    case("distorted", 3, 4, 3),
    case("uniform", 2, 5, 4),
    Case("Cook 256^2", ROOT / "prm" / "cook.prm", 2, 8, 1, 3),
    case("uniform", 3, 5, 2, repeats=1),
    case("distorted", 3, 5, 2, repeats=1),
    case("sinkers", 3, 5, 2, repeats=1),
    case("uniform", 2, 10, 1, repeats=1),
]


def report(name: str, cores: int, solver: str, run: Run, ours: Run) -> None:
    time = seconds(run)
    rate = round(ours["unknowns"] / time / cores / 1000)
    measured = [run["seconds"]["setup"], run["seconds"]["solve"], run["iterations"], round(run["peak_memory_mb"])]
    print_row(name, cores, solver, *measured, rate, time / seconds(ours))


def compare(one: Case, cores: int, all_peers: bool, extra: list[Peer], limit: float) -> None:
    """Lamella, and a peer that is the fastest so far, each get the quickest of as many runs."""
    overrides = [f"Mesh/Refinements = {one.refinements}"]
    ours = lamella(one.file, overrides, cores, repeats=one.repeats)
    report(one.name, cores, "Lamella", ours, ours)

    best = limit
    for other in peers(one.dimension, one.refinements)[: None if all_peers else one.n_peers] + extra:
        if other.is_serial and cores > 1:
            continue
        threads, ranks = (cores, 1) if other.uses_threads else (1, cores)
        allowed = limit if all_peers else min(limit, 1.2 * best + 0.5)
        measure = partial(peer, one.file, [*overrides, *other.overrides], other.options, threads, ranks, allowed)
        run = measure()
        if run is None:
            print_row(one.name, cores, other.name, "", "", "", "", "", f"fails, or > {allowed / seconds(ours):.3g}")
            continue
        if seconds(run) < best:
            run = min([run, *filter(None, (measure() for _ in range(one.repeats - 1)))], key=seconds)
            best = seconds(run)
        report(one.name, cores, other.name, run, ours)


def many_loads(limit: float) -> None:
    """MUMPS factorizes once, and each load costs it one solve."""
    file, overrides, n = HERE / "cases" / "distorted_2d.prm", ["Mesh/Refinements = 8"], 16
    forces = " | ".join(f"sin({k}*y); cos({k}*x)" for k in range(1, n + 1))
    runs = study(file, [*overrides, "Solver/Right-hand side = physical", "Material/Body force = {{" + forces + "}}"], 1)
    ours = sum(map(seconds, runs))
    mumps = peers(2, 8)[0]
    run = peer(file, [*overrides, *mumps.overrides], mumps.options, 1, 1, limit)
    print_heading("Loads", "Lamella (s)", "MUMPS (s)")
    print_row(n, ours, run["seconds"]["setup"] + n * run["seconds"]["solve"] if run else "fails")


def main(pattern: str, all_cores: list[int], all_peers: bool, frosch: bool, limit: float) -> None:
    print_heading("Case", "Cores", "Solver", "Set-up (s)", "Solve (s)", "Iterations", "MB", "1000 unknowns/s/core", "Time / Lamella's")
    for one in CASES:
        for cores in all_cores if pattern in one.name else []:
            compare(one, cores, all_peers, [Peer("FROSch", "frosch Klu", (DEFINITE,))] * frosch, limit)
