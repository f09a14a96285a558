"""What a pandapower network states about its operation, and its graph does not hold."""

import math
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from farmnet.io.pandapower.tables import Key, Row

Rows = Mapping[str, Mapping[Any, Row]]
"""The rows of each table, by their index."""

_LOADING = ("max_loading_percent_nminus1", "max_loading_percent")
"""As in pandapower's own contingency analysis, the first of these stands in for the second."""
_DISPATCH = ("min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar")
_COLUMNS = {
    **dict.fromkeys(("line", "trafo", "trafo3w"), _LOADING),
    "switch": ("in_ka",),
    "bus": ("min_vm_pu", "max_vm_pu"),
    "ext_grid": _DISPATCH,
    "gen": _DISPATCH,
}
_NO_MAX_VM_PU = 2  # pandapower fills the cells that were not given with 0 and 2
_ROUNDING = 1e-7


class StatedLimit(NamedTuple):
    """A limit in one cell of a table."""

    key: Key
    name: str
    column: str
    value: float

    @property
    def is_dispatch(self) -> bool:
        """Whether it bounds the power of a source, which an operator would dispatch anew."""
        return self.column in _DISPATCH

    def is_passed_by(self, found: float) -> bool:
        excess = self.value - found if self.column.startswith("min_") else found - self.value
        return excess > _ROUNDING * max(abs(self.value), 1)


def stated_limits(rows: Rows, names: Mapping[Key, str]) -> Iterator[StatedLimit]:
    """The limits on loading, current, voltage and the power of sources."""
    for table, columns in _COLUMNS.items():
        for index, row in rows[table].items():
            stated = [column for column in columns if _is_limit(column, row.get(column))]
            for column in stated[:1] if columns == _LOADING else stated:
                name = names.get((table, index), f"{table} {index}")
                yield StatedLimit((table, index), name, column, float(row[column]))


def _is_limit(column: str, cell: Any) -> bool:
    if not isinstance(cell, numbers.Real) or not math.isfinite(cell):
        return False
    return column in _DISPATCH or (float(cell) > 0 and (column, cell) != ("max_vm_pu", _NO_MAX_VM_PU))


def unbalanced(rows: Rows, names: Mapping[Key, str]) -> dict[str, float]:
    """Each load or generator whose phases differ, with its heaviest phase over what balance would give."""
    found = {}
    for table in "asymmetric_load", "asymmetric_sgen":
        for index, row in rows[table].items():
            phases = [complex(row.get(f"p_{x}_mw", 0), row.get(f"q_{x}_mvar", 0)) for x in "abc"]
            mean, heaviest = sum(phases) / 3, max(map(abs, phases))
            differ = max(abs(phase - mean) for phase in phases) > _ROUNDING * heaviest
            if differ and row.get("in_service", True) and row.get("scaling", 1):
                found[names[table, index]] = heaviest / abs(mean) if mean else math.inf
    return found
