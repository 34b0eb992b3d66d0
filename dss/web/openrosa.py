"""The tablets' own port. It speaks OpenRosa, as ODK Collect and KoboCollect do, and serves nothing else."""

import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from flask import Flask, Response, abort, current_app, g, request, url_for
from werkzeug.exceptions import HTTPException

import dss
from dss.api.catalogue import URL_PATH, XFORM, Offer, Receipt
from dss.wording.tablets import RECEIPTS, REFUSALS

MOST_XML_BYTES = 2_000_000
MOST_POST_BYTES = 50_000_000
_ROOM_FOR_HEADERS = 1_000_000
"""Collect counts a post's files, and not the headers between them."""
_MOST_PARTS = 200
_XML_PART = "xml_submission_file"
_STATUSES = {
    Receipt.RECEIVED: 201,
    Receipt.UNREADABLE: 202,
    Receipt.OTHER_CONTENT: 409,
    Receipt.EDITED_SINCE: 409,
    Receipt.DEALT_WITH: 202,
    Receipt.NO_ORIGINAL: 404,
}


def create_app(register: Callable[[], dss.Register | None], on_arrival: Callable[[], None]) -> Flask:
    """`register` gives None while there is none."""
    app = Flask(__name__, static_folder=None)
    app.config.update(
        MAX_CONTENT_LENGTH=MOST_POST_BYTES + _ROOM_FOR_HEADERS,
        MAX_FORM_MEMORY_SIZE=MOST_XML_BYTES,
        MAX_FORM_PARTS=_MOST_PARTS,
        PROVIDE_AUTOMATIC_OPTIONS=False,
    )
    app.extensions["dss"] = register, on_arrival
    base = URL_PATH.format(secret="<secret>")
    app.add_url_rule(f"{base}/formList", view_func=form_list)
    app.add_url_rule(f"{base}/forms/<version>/manifest", view_func=manifest)
    app.add_url_rule(f"{base}/forms/<version>/<name>", view_func=file)
    app.add_url_rule(f"{base}/submission", view_func=submission, methods=["HEAD", "POST"])
    app.before_request(_admit)
    app.after_request(_add_headers)
    app.register_error_handler(Exception, _refuse)
    return app


def _admit() -> None:
    """The tablet is looked up for each request, so that revoking it works at once."""
    if request.view_args:
        g.secret = request.view_args.pop("secret")
        g.register = current_app.extensions["dss"][0]() or abort(503)
        # Not 401, at which Collect asks the worker for a password, and hides the message.
        g.tablet = g.register.tablet_calling(g.secret) or abort(403)


def form_list() -> Response:
    """Collect removes any form that is not listed, so a failure must never give an empty list."""
    forms = Element("xforms", xmlns="http://openrosa.org/xforms/xformsList")
    offer: Offer | None = g.register.form_for(g.tablet)
    if offer and request.args.get("formID", offer.form_id) == offer.form_id:
        _add(
            forms,
            "xform",
            formID=offer.form_id,
            name=offer.title,
            version=offer.version,
            hash=f"md5:{offer.digests[XFORM]}",
            downloadUrl=_url("file", version=offer.version, name=XFORM),
            manifestUrl=_url("manifest", version=offer.version),
        )
    return _xml(forms)


def manifest(version: str) -> Response:
    offer: Offer | None = g.register.form_for(g.tablet)
    if not offer or offer.version != version:
        abort(404)
    files = Element("manifest", xmlns="http://openrosa.org/xforms/xformsManifest")
    for name, md5 in offer.digests.items():
        if name != XFORM:
            url = _url("file", version=version, name=name)
            _add(files, "mediaFile", filename=name, hash=f"md5:{md5}", downloadUrl=url)
    return _xml(files)


def file(version: str, name: str) -> Response:
    content = g.register.file_for(g.tablet, version, name) or abort(404)
    return Response(content, mimetype="text/xml" if name == XFORM else "text/csv")


def submission() -> Response:
    if request.method == "HEAD":
        return Response(status=204)
    if _XML_PART in request.files:
        xml = request.files[_XML_PART].read(MOST_XML_BYTES + 1)
    else:
        xml = request.form.get(_XML_PART, "").encode()
    if not xml:
        abort(400)
    if len(xml) > MOST_XML_BYTES:
        abort(413)
    parts = (
        part for name, part in request.files.items(multi=True) if name not in (_XML_PART, "*isIncomplete*")
    )
    receipt = g.register.receive(g.tablet, xml, {part.filename or part.name: part.read() for part in parts})
    current_app.extensions["dss"][1]()
    return _message(RECEIPTS[receipt.value], _STATUSES[receipt])


def _url(endpoint: str, **values: Any) -> str:
    """By the name that the tablet has just used. Behind a proxy, only its address shows HTTPS."""
    scheme = "https" if request.is_secure or g.tablet.address.is_https else "http"
    return url_for(endpoint, secret=g.secret, _external=True, _scheme=scheme, **values)


def _add(parent: Element, name: str, /, **fields: str) -> None:
    child = SubElement(parent, name)
    for field, text in fields.items():
        SubElement(child, field).text = text


def _xml(root: Element, status: int = 200) -> Response:
    return Response(tostring(root, "utf-8", xml_declaration=True), status, mimetype="text/xml")


def _message(text: str, status: int) -> Response:
    answer = Element("OpenRosaResponse", xmlns="http://openrosa.org/http/response")
    SubElement(answer, "message", nature="submit_success" if status < 300 else "error").text = text
    return _xml(answer, status)


def _refuse(error: Exception) -> Response:
    status = error.code or 400 if isinstance(error, HTTPException) else 503
    if isinstance(error, dss.DssError):
        print(f"A tablet was turned away. {error}", file=sys.stderr, flush=True)
    elif not isinstance(error, HTTPException):
        # The error's own text may have a name in it.
        where = "".join(traceback.format_tb(error.__traceback__))
        print(f"A fault in serving a tablet: {type(error).__name__}\n{where}", file=sys.stderr, flush=True)
    return _message(REFUSALS.get(status, REFUSALS[404 if status == 405 else 400]), status)


def _add_headers(response: Response) -> Response:
    # A tablet that is still sending sees a broken connection, and not the answer.
    with suppress(Exception):
        while request.method == "POST" and request.stream.read(1 << 16):
            pass
    response.headers["X-OpenRosa-Version"] = "1.0"
    response.headers["X-OpenRosa-Accept-Content-Length"] = str(MOST_POST_BYTES)
    response.headers["Cache-Control"] = "no-store"
    response.headers["X-Content-Type-Options"] = "nosniff"
    return response
