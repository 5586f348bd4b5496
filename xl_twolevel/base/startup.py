"""What shortens a process that runs one command and ends. None of it suits a process that belongs to someone else."""

import atexit
import gc
import importlib.util
import os
import sys

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000
_UNUSED = ("numpy.f2py", "numpy.testing")  # importing scipy.special would load these


def prepare_short_process() -> None:
    """Call it before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or its threads would start, and spin while we import
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # spares the collections at shutdown
    _defer_unused_imports()


def _defer_unused_imports() -> None:
    """Those parts of numpy are then loaded only if something uses them."""
    import numpy

    for name in set(_UNUSED).difference(sys.modules):
        if (spec := importlib.util.find_spec(name)) and spec.loader:
            spec.loader = importlib.util.LazyLoader(spec.loader)
            module = sys.modules[name] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(module)
            setattr(numpy, name.rpartition(".")[2], module)
