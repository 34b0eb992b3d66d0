"""The command itself, in a process of its own."""

import http.cookiejar
import mimetypes
import re
import socket
import ssl
import subprocess
import sys
import urllib.request

import pytest

from dss.web.listening import Listening
from dss.web.serving import running
from tests.support import ROOT, run


def browser(context=None):
    cookies = urllib.request.HTTPCookieProcessor(http.cookiejar.CookieJar())
    return urllib.request.build_opener(
        urllib.request.ProxyHandler({}), cookies, urllib.request.HTTPSHandler(context=context)
    )


def test_it_prints_a_link_that_logs_its_owner_in_and_makes_no_register_unasked(tmp_path):
    command = [sys.executable, ROOT / "cli.py", "serve", "--port", "0", "--no-browser"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, text=True
    ) as server:
        try:
            link = re.search(r"http://127\.0\.0\.1:\S+", server.stdout.readline() + server.stdout.readline())[
                0
            ]
            page = browser().open(link).read().decode()
        finally:
            server.terminate()
    assert "Make the register" in page and "Load the demo" in page
    assert list(tmp_path.iterdir()) == []


def test_a_port_that_is_taken_is_explained(site):
    with socket.create_server(("127.0.0.1", 0)) as other:
        result = site.run("serve", "--no-browser", "--port", other.getsockname()[1])
    assert (result.status, "Give another --port" in result.err) == (1, True)


def test_a_file_that_is_no_register_or_no_certificate_is_explained(site, tmp_path):
    (other := tmp_path / "other.db").write_text("not a database, though it is long enough to be one" * 9)
    assert "is not a dss register" in run("--db", other, "serve", "--no-browser").err
    assert "PEM format" in site.run("serve", "--no-browser", "--port", "0", "--certificate", other).err


def test_with_a_certificate_it_speaks_https(site, tmp_path):
    authority = pytest.importorskip("trustme", reason="trustme is not installed to make a certificate").CA()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(tmp_path / "site.pem")
    authority.configure_trust(trusting := ssl.create_default_context())
    with running(site.database, Listening(port=0, certificate=tmp_path / "site.pem")) as (served, address):
        assert address.startswith("https://")
        assert (
            "Nobody is in the register"
            in browser(trusting).open(f"{address}/login/{served.logins.new_link()}").read().decode()
        )


def test_a_script_is_sent_as_one_whatever_the_computer_calls_it(new_screens):
    mimetypes.add_type("text/plain", ".js")
    assert new_screens().nobody().get("/static/page.js").response.mimetype == "text/javascript"
