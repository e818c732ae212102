"""Makes the command start and end quickly. It changes the whole process, so Python's users do without."""

import atexit
import gc
import re
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from threading import RLock
from types import ModuleType
from typing import Any


def _coo_matrix(*arguments: Any, **options: Any) -> Any:
    return _run(sys.modules["scipy.sparse"]).coo_matrix(*arguments, **options)


# Packages that libraries import whether or not they are wanted, and that take longer to load than all that a
# solve needs. Each is run when it is first used. Beside it stand those of its modules that work without it.
DEFERRED = {
    "meshio": "",
    "numpy.f2py": "",
    "numpy.ma": "",
    "numpy.random": "",
    "numpy.testing": "",
    "scipy": "sparse",
    "scipy.linalg": r"(_[cf]|cython_)?(blas|lapack)(_64)?",
    "scipy.sparse": "",
    "skfem": r"assembly|element|generic_utils|helpers|mapping|mesh|quadrature|refdom",
}
# What serves a package meanwhile, for a function of one of those: (package, module, function).
MEANWHILE = {
    ("skfem", "scipy.sparse", "coo_matrix"): _coo_matrix,
    ("numpy", "numpy.ma", "is_masked"): lambda array: False,  # as there is no masked array yet
}
YOUNG_OBJECTS = 200_000  # imports make many objects and no garbage

_loading = RLock()


def hasten() -> None:
    sys.meta_path.insert(0, _Deferring())
    gc.set_threshold(YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # else every module is searched for garbage on the way out


class _Deferring(MetaPathFinder):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        if package in DEFERRED and not re.fullmatch(DEFERRED[package], module):
            _run(sys.modules[package])
        if name not in DEFERRED or not (spec := PathFinder.find_spec(name, path)):
            return None
        spec.loader = _OnFirstUse(spec.loader)
        return spec


class _OnFirstUse(Loader):
    """importlib's LazyLoader would not do, as a second `import` of the module already counts as a use."""

    def __init__(self, loader: Any) -> None:
        self.loader = loader

    def exec_module(self, module: Any) -> None:
        module.__loader__ = module.__spec__.loader = self.loader
        module.__class__ = _Waiting


class _Waiting(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if re.fullmatch(DEFERRED[self.__name__], name):
            raise AttributeError(name)  # on which `from package import name` looks for a module
        return MEANWHILE.get((_importer(), self.__name__, name)) or getattr(_run(self), name)

    def __dir__(self) -> list[str]:
        return dir(_run(self))


def _importer() -> str:
    frame: Any = sys._getframe()
    while (name := frame.f_globals.get("__name__", "")).startswith((__name__, "importlib")) and frame.f_back:
        frame = frame.f_back
    return name.partition(".")[0]


def _is_waiting(module: ModuleType) -> bool:
    return type(module) is _Waiting


def _run(module: Any) -> Any:
    with _loading:
        if _is_waiting(module):
            module.__class__ = ModuleType
            module.__loader__.exec_module(module)
    return module
