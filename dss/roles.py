"""What each role may do. Every screen names one of these actions, and `Account.may` is the one test."""

from dataclasses import dataclass, field

ROLES = ("viewer", "clerk", "supervisor", "manager")
"""Each may do all that those before it may."""
ACTIONS = {
    "see_figures": "viewer",
    "see_people": "clerk",
    "enter": "clerk",
    "answer": "clerk",
    "correct": "supervisor",
    "void": "supervisor",
    "merge": "supervisor",
    "dismiss": "supervisor",
    "accept": "supervisor",
    "run_tablets": "supervisor",
    "consent": "supervisor",
    "renumber": "supervisor",
    "erase": "manager",
    "import": "manager",
    "undo": "manager",
    "manage": "manager",
}
"""Each with the least role that may do it."""
STATES = ("new", "active", "disabled")
"""An account is new until its first password has been changed."""


@dataclass(frozen=True)
class Account:
    name: str
    role: str
    state: str = "active"
    stamp: str = field(default="", repr=False)
    """It changes with the password and the state. A login is good only while it stays the same."""

    def may(self, action: str) -> bool:
        return self.state == "active" and ROLES.index(self.role) >= ROLES.index(ACTIONS[action])
