"""The people who may log in to the screens."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from dss.models.base import Base, one_of
from dss.roles import ROLES, STATES

SECRET_TABLES = ("account", "secret")
"""Those that no query of a user's may read."""


class AccountRow(Base):
    """Someone who may log in. An account is never deleted, so nobody else gets a name that batches carry."""

    __tablename__ = "account"
    __table_args__ = (one_of("role", ROLES), one_of("state", STATES))

    key: Mapped[str] = mapped_column(primary_key=True, doc="The name, without its letter case.")
    name: Mapped[str] = mapped_column(doc="The name that the user's batches carry.")
    role: Mapped[str] = mapped_column(doc="viewer, clerk, supervisor or manager.")
    password_hash: Mapped[str] = mapped_column(doc="The password's salted scrypt hash.")
    state: Mapped[str] = mapped_column(doc="new until the first password is changed; active; or disabled.")
    changed_at: Mapped[datetime] = mapped_column(doc="When it was last changed, in UTC.")
    changed_by: Mapped[str] = mapped_column(doc="Who last changed it.")
