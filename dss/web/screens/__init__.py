"""One module for each screen. A view says who may use it, calls dss.api, and fills a template."""

from dss.web.screens import (
    access,
    accounts,
    changes,
    comparing,
    corrections,
    downloads,
    entry,
    erasing,
    figures,
    findings,
    home,
    identity,
    imports,
    moves,
    people,
    queries,
    reports,
    samples,
    site,
    start,
    tablet_visits,
    tablets,
)

_MODULES = (
    *(access, start, home, people, corrections, identity, erasing),
    *(moves, entry, queries, findings, comparing),
    *(imports, changes, figures, reports, samples, downloads, site, accounts, tablets, tablet_visits),
)
BLUEPRINTS = [module.screen for module in _MODULES]
