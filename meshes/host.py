"""Keeps libraries from changing the program that uses cracktip."""

import locale
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

# gmsh adds to these through C, which `os.environ` does not see but a child process inherits.
SEARCH_PATHS = ("PATH", "PYTHONPATH")


class MesherUnavailable(RuntimeError):
    """gmsh does not load on this machine."""


@contextmanager
def temporary_environment(**variables: str) -> Iterator[None]:
    """Set some environment variables for a while, and then put back all of them as they were."""
    before = dict(os.environ)
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in {*SEARCH_PATHS, *(name for name, _ in before.items() ^ os.environ.items())}:
            if name in before:
                os.environ[name] = before[name]
            else:
                os.environ.pop(name, None)
                os.unsetenv(name)


@contextmanager
def preserve_settings() -> Iterator[None]:
    """Put back the locale and the limit of the stack, both of which gmsh sets for the whole process."""
    with ExitStack() as undo:
        undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
        if sys.platform != "win32":
            import resource

            undo.callback(
                resource.setrlimit, resource.RLIMIT_STACK, resource.getrlimit(resource.RLIMIT_STACK)
            )
        yield
