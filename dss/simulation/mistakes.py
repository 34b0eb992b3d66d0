"""Typical field mistakes, for the demo to show how rows are held."""

from dataclasses import replace

import pandas as pd

from dss.simulation.site import Site


def add_mistakes(site: Site) -> Site:
    """Six more rows, each of which a different rule holds."""
    year, census, deaths = site.last_whole_year, site.forms["census"], site.forms["deaths"]
    dead, men = deaths["person_id"], census["person_id"][census["sex"] == "male"]
    mistakes = {
        "deaths": [
            {"death_date": f"{year}-02-30", "person_id": men.iloc[1], "cause": "fever"},
            {"death_date": f"{year}-05-14", "person_id": "P9999999", "cause": "diarrhoea"},
            {"death_date": f"{year}-12-31", "person_id": dead.iloc[0], "cause": "other"},
        ],
        "births": [
            {
                "outcome_date": f"{year}-08-02",
                "outcome": "stillbirth",
                "mother_id": men.iloc[0],
                "sex": "female",
            },
        ],
        "migrations": [
            {
                "migration_date": f"{year}-12-31",
                "person_id": dead.iloc[1],
                "direction": "out",
                "reason": "work",
            },
            {
                "migration_date": f"{year}-10-20",
                "person_id": "P9999998",
                "direction": "in",
                "village": "V0O1",
            },
        ],
    }
    added = {
        name: pd.concat([site.forms[name], pd.DataFrame(rows)], ignore_index=True)
        for name, rows in mistakes.items()
    }
    return replace(site, forms=site.forms | added)
