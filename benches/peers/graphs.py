"""Builds Ceres's side of benches/estimation, and runs it."""

import functools
import json
import os
import pathlib
import shutil
import subprocess
import sys

from builder import HERE, Run

WORKLOADS = ["streets", "streets_x10", "streets_cauchy", "space", "space_cauchy"]


@functools.cache
def binary() -> pathlib.Path:
    """CERES_PREFIX names an installed Ceres 2.2. Without it, micromamba takes one from conda-forge."""
    target = HERE.parents[1] / "target"
    prefix = pathlib.Path(os.environ.get("CERES_PREFIX", target / "ceres"))
    if not (prefix / "include/ceres").exists():
        if "CERES_PREFIX" in os.environ or not shutil.which("micromamba"):
            sys.exit(f"{prefix} has no Ceres: set CERES_PREFIX to where it is, or unset it and install micromamba")
        packages = ["ceres-solver=2.2.0=cpugpl*", "eigen"]
        subprocess.run(["micromamba", "create", "-qy", "-p", str(prefix), "-c", "conda-forge", *packages], check=True)
    program = target / "ceres-graphs"
    flags = ["-std=c++17", "-O3", "-DNDEBUG", "-DGLOG_USE_GLOG_EXPORT", f"-I{prefix}/include/eigen3"]
    flags += [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib", "-lceres", "-lglog"]
    subprocess.run(["c++", str(HERE / "ceres.cc"), "-o", str(program), *flags], check=True)
    return program


def ceres(graph: pathlib.Path) -> Run:
    return Run(**json.loads(subprocess.check_output([binary(), graph])))
