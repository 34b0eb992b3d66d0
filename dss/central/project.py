"""A project on ODK Central, through pyodk. Whatever goes wrong is said in plain words."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dss.central.access import Access
from dss.errors import DssError, UsageError
from dss.text import tidy

_SECONDS_TO_TIDY_UP = 5
_LONGEST_MESSAGE = 300
_BY_STATUS = {401: "central_login_refused", 403: "central_forbids"}


@contextmanager
def logged_in(access: Access, timeout: float) -> Iterator["Project"]:
    """`timeout` is the seconds for which the server may be silent."""
    try:
        from pyodk._utils.session import Adapter, Session
        from requests.adapters import Retry
    except ImportError:
        raise DssError(code="no_pyodk") from None

    # With no cache_path, pyodk writes no token to the disk.
    with Session(access.server, "v1", access.user, access.password, cache_path=None) as session:
        again = Retry(
            2, read=False, backoff_factor=1, status_forcelist=(502, 503, 504), raise_on_status=False
        )
        again.respect_retry_after_header = False
        for scheme in ("http://", "https://"):
            session.mount(scheme, Adapter(timeout=timeout, max_retries=again, blocksize=session.blocksize))
        # A redirection would carry the password to another address.
        session.max_redirects = 0
        project = Project(session, access, timeout)
        with project.explaining():
            session.auth.login()
        try:
            project.choose()
            yield project
        finally:
            project.tidy_up("DELETE", "sessions/current")


class Project:
    def __init__(self, session: Any, access: Access, timeout: float) -> None:
        self._session, self._access, self._timeout = session, access, timeout
        self.number = access.project
        self._is_silent = False

    @property
    def address(self) -> str:
        return f"{self._access.server}/projects/{self.number}"

    def choose(self) -> None:
        """Where the address names no project, take the account's only one."""
        if self.number is None:
            projects = {each["id"]: each.get("name") for each in self.listing("projects", "id")}
            if len(projects) != 1:
                known = [f"{number} ({tidy(str(name))})" for number, name in projects.items()]
                raise UsageError(code="which_project", server=self._access.server, projects=known or ["none"])
            (self.number,) = projects

    def path(self, form_id: str | None = None, *more: str) -> str:
        """That of the project's forms, of one form, or of something in it."""
        steps = [self._session.urlquote(each) for each in (form_id, *more) if each]
        return "/".join([f"projects/{self.number}/forms", *steps])

    def call(self, method: str, path: str, allowed: tuple[int, ...] = (), **options: Any) -> Any:
        """Returns the response. `allowed` are the statuses of failure that the caller expects."""
        with self.explaining():
            response = self._session.request(method, path, **options)
            if not response.ok and response.status_code not in allowed:
                raise self._refusal(response)
            return response

    def listing(self, path: str, *keys: str, **parameters: str) -> list[dict[str, Any]]:
        """A list of things, each of which must have these keys."""
        response = self.call("GET", path, params=parameters)
        with self.explaining():
            found = response.json()
        if not isinstance(found, list) or not all(
            isinstance(each, dict) and all(map(each.get, keys)) for each in found
        ):
            raise DssError(code="not_central", server=self._access.server)
        return found

    def download_zip(self, path: str, target: Path, **parameters: str) -> None:
        with self.call("GET", path, params=parameters, stream=True) as response, target.open("wb") as file:
            chunks = response.iter_content(1 << 16)
            while True:
                with self.explaining():
                    chunk = next(chunks, None)
                if chunk is None:
                    break
                file.write(chunk)
        # Central makes a zip as it sends it, and can only stop if that fails.
        if not zipfile.is_zipfile(target):
            raise DssError(code="central_down", server=self._access.server)

    def tidy_up(self, method: str, path: str) -> None:
        """A call whose failure does no harm, and is not worth waiting for."""
        with suppress(DssError):
            if not self._is_silent:
                self.call(method, path, timeout=min(self._timeout, _SECONDS_TO_TIDY_UP))

    @contextmanager
    def explaining(self) -> Iterator[None]:
        from pyodk.errors import PyODKError
        from requests import exceptions

        server = self._access.server
        try:
            yield
        except PyODKError as error:
            responses = error.args[1:]
            raise (
                self._refusal(*responses) if responses else DssError(code="not_central", server=server)
            ) from None
        except (exceptions.TooManyRedirects, exceptions.JSONDecodeError, TypeError):
            raise DssError(code="not_central", server=server) from None
        except exceptions.SSLError:
            raise DssError(code="central_certificate", server=server) from None
        except exceptions.RequestException as error:
            self._is_silent = True
            if isinstance(error, exceptions.Timeout) or "timed out" in str(error):
                raise DssError(code="central_slow", server=server, seconds=self._timeout) from None
            raise DssError(code="central_down", server=server) from None

    def _refusal(self, response: Any) -> DssError:
        status, access = response.status_code, self._access
        try:
            said = tidy(str(response.json()["message"]))[:_LONGEST_MESSAGE]
        except (ValueError, KeyError, TypeError):
            said = ""
        if status >= 500:
            code = "central_failed"
        elif not said:
            code = "not_central"
        elif response.request.path_url.endswith("/sessions") and status != 404:
            # An answer to a login is never quoted, since it might repeat the password.
            code, said = "central_login_refused", ""
        else:
            code = _BY_STATUS.get(status, "central_lacks" if status == 404 else "central_refuses")
        return DssError(
            code=code, server=access.server, user=access.user, project=self.number, status=status, said=said
        )
