"""The import log, which tells the user what became of each thing in a file."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class LogEntry:
    """One line of the import log."""

    what: str  # as the file calls it: "128 CPS8 cells", "the set TOP", "*Material on line 40"
    used: bool
    note: str = ""  # what it was used as, or why it was left out


@dataclass(frozen=True)
class FileSet:
    """A set as its file defines it. The mesh keeps only the corners and sides that are on the body."""

    name: str
    kind: str  # "nodes", "edges" or "cells"
    size: int
    off_body: int = 0  # the number of members that are not on the body
    midside_nodes: int = 0  # the number of nodes on the body that are not corners
    lone_midside_nodes: int = 0  # mid-side nodes without both ends of their side

    def shortfall(self) -> str:
        """Say what part of the set is missing from the body, to follow "which"; empty if none is."""
        if not self.size:
            return "is empty, or on no part of the body"
        if self.off_body == self.size:
            return "is on no part of the body"
        return f"has {self.off_body} of its {self.size} {self.kind} off the body" if self.off_body else ""


def set_entries(sets: Sequence[FileSet], uses: Sequence[tuple[str, str]]) -> tuple[LogEntry, ...]:
    """Return one log entry for each set name. `uses` pairs a set's name with what it was used as."""
    by_name: dict[str, list[FileSet]] = {}
    for file_set in sets:
        by_name.setdefault(file_set.name, []).append(file_set)
    entries = []
    for name, parts in by_name.items():
        roles = ", ".join(dict.fromkeys(role for used, role in uses if used == name))
        parts = [part for part in parts if part.size] or parts[:1]
        faults = dict.fromkeys(f"it {part.shortfall()}" for part in parts if part.shortfall())
        entries.append(
            LogEntry(f"the set {name}", bool(roles), "; ".join([roles or "nothing names it", *faults]))
        )
    return tuple(entries)
