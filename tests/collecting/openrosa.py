"""A tablet's side of OpenRosa, over real HTTP. It insists on what ODK Collect insists on."""

import hashlib
import http.client
import re
import secrets
from dataclasses import dataclass
from urllib.parse import urlsplit
from xml.etree import ElementTree

LIST, MANIFEST = (f"{{http://openrosa.org/xforms/{name}}}" for name in ("xformsList", "xformsManifest"))
MESSAGE = "{http://openrosa.org/http/response}message"


@dataclass
class Answer:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def xml(self):
        assert self.headers["X-OpenRosa-Version"] == "1.0"
        assert self.headers.get_content_type() == "text/xml"
        return ElementTree.fromstring(self.body)

    @property
    def message(self):
        return self.xml.findtext(MESSAGE)


def call(method, url, body=None, headers=None, timeout=60):
    parts = urlsplit(url)
    connection = http.client.HTTPConnection(parts.netloc, timeout=timeout)
    try:
        own = {"X-OpenRosa-Version": "1.0"} | (headers or {})
        connection.request(method, f"{parts.path}?deviceID=collect%3Atest", body, own)
        response = connection.getresponse()
        return Answer(response.status, response.headers, response.read())
    finally:
        connection.close()


def multipart(xml, files=None, is_incomplete=False):
    """The body of a post, and its header."""
    boundary = secrets.token_hex(12)
    parts = [('"xml_submission_file"; filename="visit.xml"', xml)]
    parts += [(f'"{name}"; filename="{name}"', content) for name, content in (files or {}).items()]
    parts += [('"*isIncomplete*"', b"yes")] * is_incomplete
    body = b"".join(
        f"--{boundary}\r\nContent-Disposition: form-data; name={name}\r\n\r\n".encode() + content + b"\r\n"
        for name, content in parts
    )
    return body + f"--{boundary}--\r\n".encode(), {
        "Content-Type": f"multipart/form-data; boundary={boundary}"
    }


def as_an_edit(xml, new_id):
    """What Collect does when it finalises an edit of a sent form."""
    ids = rf"<instanceID>{new_id}</instanceID><deprecatedID>\1</deprecatedID>"
    return re.sub("<instanceID>(.*?)</instanceID>", ids, xml.decode()).encode()


class Collect:
    def __init__(self, url):
        self.url = url

    def forms(self):
        answer = call("GET", f"{self.url}/formList")
        assert (answer.status, answer.xml.tag) == (200, f"{LIST}xforms")
        return [{each.tag.removeprefix(LIST): each.text for each in form} for form in answer.xml]

    def download(self, folder):
        """The one form, with its attachments beside it. Returns its path."""
        (form,) = self.forms()
        folder.mkdir()
        files = {"form.xml": (form["downloadUrl"], form["hash"])}
        for each in call("GET", form["manifestUrl"]).xml.iterfind(f"{MANIFEST}mediaFile"):
            name, url, digest = (each.findtext(MANIFEST + tag) for tag in ("filename", "downloadUrl", "hash"))
            files[name] = url, digest
        for name, (url, digest) in files.items():
            content = call("GET", url).body
            assert digest == f"md5:{hashlib.md5(content).hexdigest()}"
            (folder / name).write_bytes(content)
        blank = ElementTree.parse(folder / "form.xml").find(".//{*}instance")[0]
        assert (blank.get("id"), blank.get("version")) == (form["formID"], form["version"])
        return folder / "form.xml"

    def send(self, xml, files=None, is_incomplete=False, is_chunked=False):
        call("HEAD", f"{self.url}/submission")
        body, headers = multipart(xml, files, is_incomplete)
        chunks = (body[start : start + 1000] for start in range(0, len(body), 1000))
        return call("POST", f"{self.url}/submission", chunks if is_chunked else body, headers)
