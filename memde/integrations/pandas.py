"""Trials as a DataFrame."""

from memde.base.extras import need
from memde.driving.loop import DrivenStudy, Result
from memde.study.table import OWN, Table

need("pandas", __name__)

import pandas as pd  # noqa: E402

__all__ = ["to_dataframe"]


def to_dataframe(source: DrivenStudy | Result) -> pd.DataFrame:
    """A row for each trial of an `Optimizer`, a remote study or a result, as `memde export` has them."""
    study: DrivenStudy = source.study if isinstance(source, Result) else source
    table = Table(study.definition)
    rows = [table.cells(trial) for trial in study.trials()]
    headings = dict.fromkeys([*table.headings, *(heading for row in rows for heading in row)])
    scored = (name for name in study.definition.scored if name not in (*OWN, *table.variables))
    types = dict.fromkeys([*table.needed, *scored], "float64") | {"id": "int64", "feasible": "boolean"}
    return pd.DataFrame(rows, columns=list(headings)).astype(types).set_index("id")
