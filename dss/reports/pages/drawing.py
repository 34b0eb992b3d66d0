"""Charts of tidy tables."""

from typing import Any

import pandas as pd

from dss.reports.pages.charts import plot
from dss.reports.pages.document import Chart
from dss.reports.pages.labels import label


def chart(
    title: str, unit: str, table: pd.DataFrame, x: str, y: str | dict[str, str], split: str = "", **style: Any
) -> Chart | None:
    """A series for each value of `split`, or for each column in `y`."""
    table = table[table[x] != "unknown"]
    if table.empty:
        return None
    places = table.sort_values("age_start" if x == "age" else x).drop_duplicates(
        "age_start" if x == "age" else x
    )
    key = "age_start" if x == "age" else x
    if isinstance(y, dict):
        series = {name: table.set_index(key)[column] for column, name in y.items()}
    elif split:
        parts = {value: rows.set_index(key)[y] for value, rows in table.groupby(split) if value != "unknown"}
        series = {
            label(split, value): parts[value] for value in sorted(parts, reverse=split in ("sex", "year"))
        }
    else:
        series = {"": table.set_index(key)[y]}
    labels = [label(x, value) for value in places[x]]
    if x == "month" and len({name[-4:] for name in labels}) == 1:
        labels = [name[:3] for name in labels]
    if style.pop("by_age_start", False):
        labels, style["at"] = [f"{start:g}" for start in places["age_start"]], places["age_start"].tolist()
    return plot(
        title,
        unit,
        labels,
        {name: values.reindex(places[key]).astype(float) for name, values in series.items()},
        **style,
    )
