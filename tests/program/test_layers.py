"""The includes follow the layers of doc/architecture.md."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def test_each_layer_uses_only_those_above_it():
    layers = re.findall(r"^\| `(\w+)/`", (ROOT / "doc" / "architecture.md").read_text(), re.MULTILINE)
    assert sorted(layers) == sorted(folder.name for folder in (ROOT / "source").iterdir() if folder.name != "cmake" and folder.is_dir())
    for file in [*ROOT.glob("include/lamella/*/*.h"), *ROOT.glob("source/*/*.cc")]:
        for used in re.findall(r"#include <lamella/(\w+)/", file.read_text()):
            assert layers.index(used) <= layers.index(file.parent.name), file
