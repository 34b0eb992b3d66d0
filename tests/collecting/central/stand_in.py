"""A server on loopback that gives the answers which a real ODK Central gave, and can record them anew."""

import json
import os
import shlex
import subprocess
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote_plus

import requests

from tests.collecting.openrosa import as_an_edit
from tests.tablet.collect import Tablet

ANSWERS = Path(__file__).with_name("answers")
USER, OUTSIDER, PASSWORD = "manager@example.org", "outsider@example.org", "four green jute boats"
TOKEN = "the-token"


@contextmanager
def serving(answer):
    """`answer` takes the method, path, headers and body, and gives a status, headers and body."""

    class Handler(BaseHTTPRequestHandler):
        def respond(self):
            sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, headers, body = answer(self.command, self.path, self.headers, sent)
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        do_GET = do_POST = do_DELETE = respond

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}"
        finally:
            server.shutdown()


class Recorded:
    """In each step it answers just the calls that were recorded, and in their order."""

    def __init__(self):
        self.left, self.sent, self.unexpected = [], {}, []

    @contextmanager
    def step(self, name, is_whole=True):
        self.left = json.loads((ANSWERS / f"{name}.json").read_text(encoding="utf-8"))
        yield
        assert not is_whole or (self.unexpected, self.left) == ([], [])

    def answer(self, method, path, headers, body):
        call = f"{method} {unquote_plus(path)}"
        is_allowed = call == "POST /v1/sessions" or headers["Authorization"] == f"Bearer {TOKEN}"
        if not (self.left and self.left[0]["call"] == call and is_allowed):
            self.unexpected.append(call)
            return 501, {}, b""
        recorded, self.sent[call] = self.left.pop(0), body
        content = (
            (ANSWERS / recorded["file"]).read_bytes()
            if "file" in recorded
            else json.dumps(recorded["json"]).encode()
        )
        return recorded["status"], {"Content-Type": recorded["type"]}, content

    def _was_done(self, *_):
        """What people did on the server shows in its recorded answers."""

    submit = edit = review = delete = restore = purge = _was_done
    give_to_app_user = publish_own = submit_own = delete_form = _was_done


class Recording:
    """Passes the calls on to a real Central, in a new project, and keeps its answers. See README.md."""

    def __init__(self, folder):
        self.server, self.folder = os.environ["DSS_TEST_CENTRAL"], folder
        self.admin, self.token, self.sent, self.versions = requests.Session(), None, {}, {}
        login = {
            "email": os.environ["DSS_TEST_CENTRAL_USER"],
            "password": os.environ["DSS_TEST_CENTRAL_PASSWORD"],
        }
        self.admin.headers["Authorization"] = (
            "Bearer " + self._call("POST", "/sessions", json=login).json()["token"]
        )
        self.number = self._call("POST", "/projects", json={"name": "Synthetic site"}).json()["id"]
        self.project = f"/projects/{self.number}"
        users = {each["email"]: each["id"] for each in self._call("GET", "/users").json()}
        for email in {USER, OUTSIDER} - users.keys():
            users[email] = self._call("POST", "/users", json={"email": email, "password": PASSWORD}).json()[
                "id"
            ]
        self._call("POST", f"{self.project}/assignments/manager/{users[USER]}")
        self.tablet = Tablet()

    def close(self):
        self.tablet.close()
        self._call("DELETE", self.project)

    def _call(self, method, path, **options):
        response = self.admin.request(method, f"{self.server}/v1{path}", **options)
        assert response.ok, response.text
        return response

    @contextmanager
    def step(self, name):
        self.name, self.calls = name, []
        yield
        (ANSWERS / f"{name}.json").write_text(json.dumps(self.calls, indent=1) + "\n", encoding="utf-8")

    def answer(self, method, path, headers, body):
        own = {
            "Content-Type": headers["Content-Type"],
            "Authorization": headers["Authorization"] and self.token,
        }
        real_path = path.replace("/projects/1/", f"{self.project}/")
        response = requests.request(method, self.server + real_path, headers=own, data=body)
        kind, content = response.headers["Content-Type"], response.content
        call = {"call": f"{method} {unquote_plus(path)}", "status": response.status_code, "type": kind}
        if "json" in kind:
            call["json"] = said = response.json()
            if path == "/v1/sessions" and response.ok:
                self.token = f"Bearer {said['token']}"
                said |= {"token": TOKEN, "csrf": "not-kept"}
            content = json.dumps(said).encode()
        else:
            call["file"] = f"{self.name}-{len(self.calls)}.zip"
            (ANSWERS / call["file"]).write_bytes(content)
        self.calls.append(call)
        self.sent[call["call"]] = body
        return response.status_code, {"Content-Type": kind}, content

    def _filled(self, form_id, answers, editing=None):
        """The form as the server now has it, filled in."""
        form = f"{self.project}/forms/{form_id}"
        (self.folder / "form.xml").write_bytes(self._call("GET", f"{form}.xml").content)
        for name in (each["name"] for each in self._call("GET", f"{form}/attachments").json()):
            (self.folder / name).write_bytes(self._call("GET", f"{form}/attachments/{name}").content)
        saved = self.folder / f"{form_id}-visit.xml"
        return self.tablet.visit(self.folder / "form.xml", saved, answers, editing and saved).read_bytes()

    def submit(self, form_id, answers):
        self.submit_own(form_id, self._filled(form_id, answers))

    def submit_own(self, form_id, xml):
        path = f"{self.project}/forms/{form_id}/submissions"
        key = self._call("POST", path, data=xml, headers={"Content-Type": "application/xml"}).json()[
            "instanceId"
        ]
        self.versions[form_id] = f"{path}/{key}"

    def publish_own(self, xform):
        self._call(
            "POST",
            f"{self.project}/forms?publish=true",
            data=xform,
            headers={"Content-Type": "application/xml"},
        )

    def edit(self, form_id, answers):
        xml = as_an_edit(
            self._filled(form_id, answers, editing=True), "uuid:00000000-0000-4000-8000-000000000001"
        )
        self._call("PUT", self.versions[form_id], data=xml, headers={"Content-Type": "application/xml"})

    def review(self, form_id, state):
        self._call("PATCH", self.versions[form_id], json={"reviewState": state})

    def delete(self, form_id):
        self._call("DELETE", self.versions[form_id])

    def delete_form(self, form_id):
        self._call("DELETE", f"{self.project}/forms/{form_id}")

    def restore(self, form_id):
        self._call("POST", f"{self.versions[form_id]}/restore")

    def purge(self, form_id):
        chosen = ["-p", str(self.number), "-x", form_id, "-s", self.versions[form_id].rpartition("/")[2]]
        subprocess.run([*shlex.split(os.environ["DSS_TEST_CENTRAL_PURGE"]), *chosen], check=True)

    def give_to_app_user(self, form_id):
        user = self._call("POST", f"{self.project}/app-users", json={"displayName": form_id}).json()["id"]
        self._call("POST", f"{self.project}/forms/{form_id}/assignments/app-user/{user}")
