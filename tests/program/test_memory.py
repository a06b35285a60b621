"""One rank runs out of memory, and the job must end with a message."""

import os
import shutil
import subprocess

import pytest

# Preloaded, this fails the large allocations of one library on rank 1.
FAILING_MALLOC = """
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

void *malloc(size_t size)
{
  static void *(*next)(size_t);
  Dl_info caller;
  const char *rank = size > 20000 ? getenv("OMPI_COMM_WORLD_RANK") : NULL;
  if (rank && !strcmp(rank, "1") && dladdr(__builtin_return_address(0), &caller) && strstr(caller.dli_fname, LIBRARY))
    return NULL;
  if (!next)
    next = dlsym(RTLD_NEXT, "malloc");
  return next(size);
}
"""

SUBDOMAINS = ["Solver/Schwarz/Subdomains = graph partition", "Solver/Schwarz/Subdomain size = 256", "Solver/Schwarz/Levels = 1"]


@pytest.mark.parametrize("library, settings", [("libcholmod", SUBDOMAINS), ("libdmumps", ["Solver/Method = direct"])])
def test_one_rank_out_of_memory(lamella, square, tmp_path, library, settings):
    if not shutil.which("cc"):
        pytest.skip("There is no C compiler")
    (tmp_path / "fail.c").write_text(FAILING_MALLOC)
    subprocess.run(["cc", "-shared", "-fPIC", f'-DLIBRARY="{library}"', "fail.c", "-o", "fail.so", "-ldl"], cwd=tmp_path, check=True)
    done = subprocess.run(
        lamella.command(square, "Mesh/Refinements = 5", *settings, ranks=2),
        cwd=tmp_path,
        env={**os.environ, "LD_PRELOAD": str(tmp_path / "fail.so")},
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 1 and done.stderr.count("memory has run out") == 1, done.stderr
