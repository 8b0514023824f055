"""A kernel that the warm-up misses would be compiled while a job waits."""

import subprocess
import sys

from tests.command import EXAMPLES

# A process of its own, since other tests load kernels too. Kernels that others call are compiled
# with their callers.
UNLOADED = """
import importlib, json, pathlib, pkgutil, sys
from numba.core.caching import NullCache
from numba.extending import is_jitted
import lotwise_solvers
from lotwise_solvers.warmup import warm_up

warm_up()
modules = pkgutil.walk_packages(lotwise_solvers.__path__, "lotwise_solvers.")
found = (each for m in modules for each in vars(importlib.import_module(m.name)).values())
kernels = {each for each in found if is_jitted(each) and not isinstance(each._cache, NullCache)}
inner = {(k.__module__, name) for k in kernels for name in k.py_func.__code__.co_names}
outer = {(k.__module__, k.__name__): k for k in kernels if (k.__module__, k.__name__) not in inner}
assert outer
missed = [name for name, kernel in outer.items() if not kernel.signatures]

# Arguments of another type would compile a kernel a second time.
warm = {kernel: len(kernel.signatures) for kernel in kernels}
for file in pathlib.Path(sys.argv[1]).glob("*.json"):
    if "model" in (problem := json.loads(file.read_text())):
        lotwise_solvers.solve(problem, max_iterations=200)
print(missed + [kernel.__name__ for kernel in kernels if len(kernel.signatures) > warm[kernel]])
"""


def test_the_warm_up_loads_every_kernel():
    assert subprocess.check_output([sys.executable, "-c", UNLOADED, EXAMPLES], text=True) == "[]\n"
