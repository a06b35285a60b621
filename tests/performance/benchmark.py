"""Measures Lamella's speed and memory, and prints the tables of the manual."""

import argparse
import subprocess
from pathlib import Path

import against_peers
import finite_strain
import folder
import robustness
import scaling
import shapes
import tetrahedra
from runner import BUILD, HERE

SCALING = ["sizes", "spectral", "threads", "ranks"]
ROBUSTNESS = ["meshes", "materials-2d", "materials-3d"]
SHAPES = {"shapes-2d": 2, "shapes-3d": 3}


def main() -> None:
    parser = argparse.ArgumentParser(prog="./run benchmark", description=__doc__)
    parts = ["peers", "loads", "tetrahedra", "finite-strain", "kernels", "spaces", *SCALING, *ROBUSTNESS, *SHAPES]
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--case", default="", help="for peers: only the cases with this text in their names")
    parser.add_argument("--cores", type=int, nargs="+", default=[1, 2], help="for peers")
    parser.add_argument("--sizes", type=float, nargs="+", default=[0.085, 0.05], help="for tetrahedra: the lengths of their edges")
    parser.add_argument("--alone", action="store_true", help="for tetrahedra and finite-strain: without the peers")
    parser.add_argument("--limit", type=float, default=300, help="the seconds after which a peer is stopped")
    parser.add_argument("--all-peers", action="store_true", help="run every peer on every case, up to the limit")
    parser.add_argument("--frosch", action="store_true", help="add FROSch; configure with -DLAMELLA_FROSCH=ON first")
    parser.add_argument("--direct", action="store_true", help="also solve the largest meshes and materials directly, in 18 GB")
    parser.add_argument("--folder", type=Path, help="in place of the parts: run every .prm file below this folder")
    parser.add_argument("--programs", type=Path, nargs="+", default=[BUILD / "lamella"], help="for a folder: the builds to compare")
    parser.add_argument("--set", action="append", default=[], help="for a folder: an entry for all cases, such as Solver/Method=direct")
    arguments = parser.parse_args()
    if arguments.folder:
        if arguments.parts or not any(arguments.folder.rglob("*.prm")):
            parser.error("--folder needs a folder with .prm files, and no PART")
        folder.main(arguments.folder, arguments.programs, arguments.set, arguments.limit)
        return
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")

    for part in arguments.parts or parts:
        if part == "peers":
            against_peers.main(arguments.case, arguments.cores, arguments.all_peers, arguments.frosch, arguments.limit)
        elif part == "loads":
            against_peers.many_loads(arguments.limit)
        elif part == "tetrahedra":
            tetrahedra.main(arguments.sizes, arguments.limit, not arguments.alone)
        elif part == "finite-strain":
            finite_strain.main(arguments.sizes[0], not arguments.alone)
        elif part == "kernels":
            print(flush=True)
            subprocess.run([BUILD / "tests" / "performance" / "roofline"], check=True)
        elif part == "spaces":
            print(flush=True)
            subprocess.run([str(BUILD / "tests" / "performance" / "spaces"), str(HERE / "cases" / "distorted_3d.prm"), "5"], check=True)
        elif part in SCALING:
            scaling.main(part)
        elif part in SHAPES:
            shapes.main(SHAPES[part])
        else:
            robustness.main(part, arguments.direct)


if __name__ == "__main__":
    main()
