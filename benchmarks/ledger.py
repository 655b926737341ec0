"""benchmarks/speed imports `table` from here."""

from benchmarks.common.tables import table

__all__ = ["table"]
