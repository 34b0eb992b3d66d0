"""Home: the round's progress, any alert, and what is waiting."""

from datetime import datetime

from flask import Blueprint, render_template

from dss.web.guard import needs
from dss.web.screens.findings import open_findings
from dss.web.state import account, login, register, served

screen = Blueprint("home", __name__)
_DAYS_TO_BACK_UP = 7


@screen.get("/")
@needs("see_figures")
def home() -> str:
    state, waiting = served(), register().waiting()
    watched = [state.headlines, state.findings] if account().may("see_people") else [state.headlines]
    for each in watched if waiting.has_people else ():
        each.refresh(state.location, waiting.last_batch)
    backup, days = waiting.last_backup, None
    if backup:
        days = (datetime.now().date() - datetime.fromisoformat(backup["made_at"]).date()).days
    findings = open_findings() if account().may("see_people") else None
    return render_template(
        "home.html",
        waiting=waiting,
        headlines=state.headlines,
        findings=findings,
        checking=state.findings,
        is_working=any(each.running for each in watched),
        backup_days=days,
        needs_backup=not backup or (backup["batch"] < waiting.last_batch and (days or 0) >= _DAYS_TO_BACK_UP),
        has_no_accounts=login().stamp is None and register().users().empty,
        clock=register().clock_warning(),
    )
