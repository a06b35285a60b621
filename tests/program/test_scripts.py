"""./run and the choice of sources for clang-tidy, on a system and in a repository that are made up."""

import os
import re
import shutil
import subprocess

import pytest
from conftest import ROOT


@pytest.mark.skipif(not shutil.which("dpkg"), reason="This is no Debian system")
@pytest.mark.parametrize(
    "installed, candidate, words",
    [("", "9.3.2-1~exp1ubuntu1", "too old"), ("9.3.2-1", "9.4.1-1", "too old"), ("", "(none)", "no package"), ("", "9.10.0-1", "")],
)
def test_run_installs_nothing_beside_an_old_deal_ii(tmp_path, installed, candidate, words):
    mocks = {
        "dpkg-query": f'case "$*" in *Version*) echo {installed};; *libdeal*) echo {"installed" if installed else ""};; esac',
        "apt-cache": f'echo "  Candidate: {candidate}"',
        "apt-get": f'echo "$1" >>{tmp_path}/calls',
        "sudo": '"$@"',
        "cmake": "exit 1",
    }
    for name, script in mocks.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    done = subprocess.run([ROOT / "run", "tests"], env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == 1 and words in done.stderr
    assert ("install" in (tmp_path / "calls").read_text()) == (not words)


@pytest.mark.skipif(not shutil.which("git"), reason="Git is not installed")
def test_clang_tidy_gets_what_a_change_reaches(tmp_path):
    def output(*command):
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.split()

    files = {
        "include/lamella/a.h": "",
        "include/lamella/b.h": "#include <lamella/a.h>\n",
        "tests/fixture.h": "#include <lamella/b.h>\n",
        "tests/far.cc": '#include "fixture.h"\n',
        "source/near.cc": "#include <lamella/a.h>\n",
        "source/edited.cc": "",
        "source/other.cc": "",
        ".ci/sources_to_tidy": (ROOT / ".ci" / "sources_to_tidy").read_text(),
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    output("git", "init")
    output("git", "add", ".")
    output("git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "commit", "-m", "Release")
    script = tmp_path / ".ci" / "sources_to_tidy"
    everything = sorted(name for name in files if name.endswith(".cc"))
    assert output("bash", script) == everything

    script.write_text(re.sub("(?m)^release=.*", "release=HEAD", script.read_text()))
    assert output("bash", script) == [] and output("bash", script, "--all") == everything
    for name in ["include/lamella/a.h", "source/edited.cc"]:
        (tmp_path / name).write_text("// Changed.\n")
    assert output("bash", script) == ["source/edited.cc", "source/near.cc", "tests/far.cc"]


def test_sources_include_the_algorithms_that_they_use():
    """GCC 12's <functional> brings them along, and GCC 14's does not."""

    def includes_them(path):
        text = path.read_text()
        own = re.findall("#include <(lamella/.*)>", text)
        return "<algorithm>" in text or any(includes_them(ROOT / "include" / name) for name in own)

    uses = r"std::(\w*sort|find\w*|count\w*|\w+_of|\w+_if|transform|for_each|unique|reverse|clamp|m\w+_element|binary_search)\("
    paths = [*ROOT.glob("source/*/*.cc"), *ROOT.glob("include/lamella/*/*.h")]
    assert [path.name for path in paths if re.search(uses, path.read_text()) and not includes_them(path)] == []
