"""Adding, disabling and resetting accounts."""

from flask import Blueprint, abort, redirect, request, url_for
from flask.typing import ResponseReturnValue

from dss.roles import ROLES
from dss.web.guard import needs
from dss.web.screens.common import records
from dss.web.state import account, login, register, served, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input
from dss.web.typing_in.form_pages import FormPage

screen = Blueprint("accounts", __name__)


def _tell_password(name: str, password: str) -> None:
    tell(f"The first password of {name} is {password}", "id")
    tell("Give it to them now, since it is not shown again. They must change it when they log in.", "note")


class _Accounts(FormPage):
    template = "accounts.html"

    def initial(self) -> dict[str, str]:
        return {"role": "clerk"}

    def save(self, draft: Draft) -> str:
        _tell_password(draft["name"], register().add_user(draft["name"], draft["role"]))
        return url_for("accounts.accounts")

    def context(self, draft: Draft) -> dict[str, object]:
        roles = tuple((each, each.capitalize()) for each in ROLES)
        inputs = [Input("name", "Name"), Input("role", "Role", "required choice", roles)]
        own_name = None if login().stamp is None else account().name
        return {"users": records(register().users()), "inputs": inputs, "roles": ROLES, "own_name": own_name}


@screen.route("/site/accounts", methods=["GET", "POST"])
@needs("manage")
def accounts() -> ResponseReturnValue:
    return _Accounts().respond(0)


@screen.post("/site/accounts/change")
@needs("manage")
def change() -> ResponseReturnValue:
    name, action = request.form.get("name", ""), request.form.get("do")
    if action == "disable":
        register().disable_user(name)
        tell(f"{name} can no longer log in.")
    elif action == "reset":
        _tell_password(name, register().reset_user(name))
        served().logins.forget_tries(name)
    elif action == "role":
        register().set_role(name, request.form.get("role", ""))
        tell(f"{name} is now a {request.form['role']}.")
    else:
        abort(400)
    return redirect(url_for("accounts.accounts"), 303)
