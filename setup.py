"""Compiles every module that imports cython. PARSMI_CHECKED=1 builds with bounds checks and debug symbols."""

import os
import re
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("PARSMI_CHECKED") == "1"
CORES = min(os.cpu_count() or 1, 8)
DIRECTIVES = {
    "language_level": 3,
    "infer_types": True,
    "cdivision": True,
    "wraparound": False,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
}
# No fused multiply-add and no -march: a build runs on any CPU of its architecture, with the same round-off.
FLAGS = ["-O2", "-g" if CHECKED else "-g0", "-ffp-contract=off", "-fno-math-errno", "-fno-wrapv"]


def compiled_sources() -> list[Path]:
    folders = os.walk("parsmi_zmq", followlinks=True)
    sources = sorted(Path(folder, name) for folder, _, names in folders for name in names if name.endswith(".py"))
    return [path for path in sources if re.search(r"^import cython$", path.read_text("utf-8"), re.MULTILINE)]


def extension(source: Path) -> Extension:
    name = ".".join(source.with_suffix("").parts)
    return Extension(name, [str(source)], include_dirs=["parsmi_zmq/kernels"], extra_compile_args=FLAGS)


if __name__ == "__main__":
    extensions = [extension(source) for source in compiled_sources()]
    setup(
        ext_modules=cythonize(extensions, compiler_directives=DIRECTIVES, build_dir="build/cython", nthreads=CORES),
        options={"build_ext": {"parallel": CORES}},
    )
