"""Runs work in a process of its own. HDF5, netCDF and gmsh can crash or loop for ever on a damaged file."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Any, TypeVar

from meshes.geometry.shapes import GeometryError
from meshes.host import MesherUnavailable
from meshes.messages import message_of

WALL_CLOCK_FACTOR = 8  # the limit on elapsed time over that on processor time, for a busy machine
MAX_MEMORY = 4_000_000_000  # bytes

Answer = TypeVar("Answer")


def run_isolated(
    work: Callable[[Any], Answer],
    data: Any,
    seconds: int,
    failure: Callable[[str], Exception],
    library: str,
    meanwhile: Callable[[], object] | None = None,
) -> Answer:
    """Return `work(data)`, computed in a child process.

    Args:
        work: A function that can be pickled by its name.
        data: Its argument.
        seconds: The limit on the child's processor time.
        failure: Makes the exception to raise from the reason for a crash or a timeout.
        library: What that reason calls the library at fault.
        meanwhile: Is called in this process while the child works.
    """
    # The child imports what this process would, but nothing from the folder that holds the user's files.
    folders = [
        str(Path(__file__).parents[1]),
        *(folder for folder in sys.path if Path(folder) not in (Path(), Path.cwd())),
    ]
    threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    with TemporaryFile() as task:  # a pipe would block this process until the child reads it
        pickle.dump((work, data), task)
        task.seek(0)
        with subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve({seconds})"],
            stdin=task,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env={**os.environ, **threads, "PYTHONPATH": os.pathsep.join(folders)},
        ) as child:
            try:
                if meanwhile:
                    meanwhile()
                output, errors = child.communicate(timeout=WALL_CLOCK_FACTOR * seconds)
            except subprocess.TimeoutExpired:
                raise failure(f"{library} never finished") from None
            finally:
                child.kill()
    if not output or child.returncode:
        reason = f"{library} crashed or never finished"
        last_line = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise failure(f"{reason}: {last_line}" if last_line else reason)
    answer, error = pickle.loads(output)
    if isinstance(error, ImportError):
        raise GeometryError(f"{library} does not load ({error})")
    if isinstance(error, str):
        raise failure(error)
    if error is not None:
        raise error
    return answer


def serve(seconds: int) -> None:
    """Run in the child: read the task from standard input, and write the outcome to standard output."""
    with suppress(ImportError):  # Windows has only the clock
        import resource

        for limit, most in (
            (resource.RLIMIT_CPU, seconds),
            (resource.RLIMIT_CORE, 0),
            (resource.RLIMIT_AS, MAX_MEMORY),
        ):
            with suppress(ValueError, OSError):  # it is lower already
                resource.setrlimit(limit, (most, most))
    output = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not mix with the answer
    work, data = pickle.load(sys.stdin.buffer)
    outcome: tuple[Any, Exception | str | None]
    try:
        outcome = work(data), None
    except (GeometryError, MesherUnavailable, ImportError) as error:
        outcome = None, error
    except Exception as error:  # the libraries raise whatever they run into
        outcome = None, message_of(error) or type(error).__name__
    pickle.dump(outcome, output)
    output.flush()
    os._exit(0)  # tidying up after a damaged file can crash too
