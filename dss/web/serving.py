"""Running the screens, and the tablets' port, until they are stopped."""

import gc
import signal
import ssl
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from cheroot import wsgi
from cheroot.ssl.builtin import BuiltinSSLAdapter
from flask import Flask

from dss.addresses import Address
from dss.errors import DssError
from dss.web import openrosa
from dss.web.app import create_app
from dss.web.listening import Listening
from dss.web.state import Served
from dss.work_folders import work_folder

FIRST_PORT = 8642
_PORTS_TRIED = 10
_THREADS = 40
"""Enough for a dozen clerks to wait behind an import while others go on reading."""
_SECONDS_OF_SILENCE = 60
_SECONDS_TO_TIDY = 10
_MOST_HEADER_BYTES = 64_000


def serve(location: str, listening: Listening, say: Callable[[str], None], opens_browser: bool) -> None:
    with running(location, listening) as (served, address):

        def link() -> str:
            return f"{address}/login/{served.logins.new_link()}"

        first = link()
        say(f"This link logs you in as a manager, and works once:\n  {first}")
        say(f"People who have an account log in at {address}")
        if listening.is_on_network and not listening.certificate:
            say("This is plain HTTP: anyone on the network can read the names and passwords.")
        for line in _about_tablets(served):
            say(line)
        if sys.stdin and sys.stdin.isatty():
            say("Press Enter for a new link.")
            threading.Thread(target=_give_links, args=(say, link), daemon=True).start()
        say("Leave this window open. Ctrl-C stops dss.")
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=(first,), daemon=True).start()
        _tidy_until_stopped(served)
    if served.register and served.register.has_forms_to_take_in():
        say("Importing the last forms from tablets. Ctrl-C leaves them for the next start.")
        with suppress(KeyboardInterrupt):
            served.register.take_in()


def _about_tablets(served: Served) -> Iterator[str]:
    listening = served.tablets_at
    given = served.register.tablets_address() if served.register else None
    if listening:
        yield f"Tablets send to {listening}"
        if not listening.is_https:
            yield "That is plain HTTP: only the Wi-Fi's password protects the rosters."
    if given and not listening:
        yield f"The site's tablets cannot reach dss. For them, add: --tablets {given.removeprefix('http://')}"
    elif given and listening and not listening.takes(Address.parse(given)):
        yield f"The last tablet that was added calls {given}, and may not reach dss here."


def _give_links(say: Callable[[str], None], link: Callable[[], str]) -> None:
    # Unbuffered, since Python cannot end while a thread waits on its buffered input.
    with suppress(OSError), open(sys.stdin.fileno(), "rb", buffering=0, closefd=False) as keys:
        while keys.readline():
            say(f"  {link()}")


def _tidy_until_stopped(served: Served) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    # The program's own objects need not be looked through again for garbage.
    gc.freeze()
    with suppress(KeyboardInterrupt):
        while True:
            time.sleep(_SECONDS_TO_TIDY)
            served.tidy()


@contextmanager
def running(location: str, listening: Listening) -> Iterator[tuple[Served, str]]:
    """Serve in other threads. It gives what the app keeps, and its address."""
    with (
        work_folder(Path(tempfile.gettempdir()), private=True) as folder,
        closing(Served(location, listening, folder)) as served,
        served.taking_in.running(),
        ExitStack() as stopping,
    ):
        ports = range(FIRST_PORT, FIRST_PORT + _PORTS_TRIED) if listening.port is None else [listening.port]
        # The tablets' port is fixed, so it is taken first.
        if wanted := listening.tablets:
            tls = _tls(listening) if wanted.is_https else None
            server = _bound(wanted.host, [wanted.port], tls, "Check the address in --tablets.")
            stopping.callback(server.stop)
            server.max_request_body_size = 2 * openrosa.MOST_POST_BYTES
            _start(server, openrosa.create_app(lambda: served.register, served.taking_in.wake))
            served.tablets_at = wanted._replace(port=int(server.bind_addr[1]))
        server = _bound(listening.host, ports, _tls(listening), "Give another --port or --host.")
        stopping.callback(server.stop)
        port = int(server.bind_addr[1])
        _start(server, create_app(served, port))
        yield served, listening.address(port)


def _start(server: wsgi.Server, app: Flask) -> None:
    server.wsgi_app = app
    threading.Thread(target=server.serve, daemon=True).start()


def _bound(host: str, ports: Sequence[int], tls: BuiltinSSLAdapter | None, advice: str) -> wsgi.Server:
    for port in ports:
        server = _Server(
            (host, port),
            None,
            numthreads=_THREADS,
            server_name="dss",
            request_queue_size=128,
            timeout=_SECONDS_OF_SILENCE,
            shutdown_timeout=2,
        )
        server.max_request_header_size = _MOST_HEADER_BYTES
        server.ssl_adapter = tls
        with suppress(OSError):
            server.prepare()
            return server
    raise DssError(
        f"dss cannot listen on port {ports[0]} of {host}. Another program may have that port, or the address "
        f"may not be this computer's. {advice}"
    )


class _Server(wsgi.Server):
    def error_log(self, msg: str = "", level: int = 20, traceback: bool = False) -> None:
        """A browser that hangs up, or does not trust the certificate, is nothing for the manager to mend."""
        if traceback:
            super().error_log(msg, level, traceback)


def _tls(listening: Listening) -> BuiltinSSLAdapter | None:
    if not listening.certificate:
        return None
    try:
        adapter = BuiltinSSLAdapter(str(listening.certificate), str(listening.key or listening.certificate))
    except OSError as error:
        raise DssError(
            f"The certificate {listening.certificate} or its key cannot be used ({error.strerror or error}). "
            "Give both in PEM format."
        ) from None
    adapter.context.minimum_version = ssl.TLSVersion.TLSv1_2
    return adapter
