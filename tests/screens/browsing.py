"""A browser with no script: it reads a page's forms, and sends them as a browser does."""

import re
from dataclasses import dataclass, field
from html import unescape
from html.parser import HTMLParser

PASSWORD = "four green jute boats"


@dataclass
class Form:
    action: str | None
    method: str
    values: dict = field(default_factory=dict)
    options: dict = field(default_factory=dict)
    """What each menu, tick box and set of radio buttons can send."""
    labels: dict = field(default_factory=dict)


class _Forms(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.forms, self._form, self._select, self._area, self._is_blank_copy = [], None, None, None, False
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._is_blank_copy |= tag == "template"
        if tag == "form":
            self._form = Form(given.get("action"), given.get("method", "get"))
            self.forms.append(self._form)
        if not self._form or self._is_blank_copy:
            return
        form, name = self._form, given.get("name")
        if "aria-label" in given:
            form.labels[given["aria-label"]] = name
        if tag == "input" and given.get("type") in ("radio", "checkbox"):
            form.options.setdefault(name, [None]).append(given["value"])
            if "checked" in given and "disabled" not in given:
                form.values[name] = given["value"]
        elif tag in ("input", "textarea") and name:
            form.values[name], self._area = given.get("value") or "", name if tag == "textarea" else None
        elif tag == "select":
            self._select = name
        elif tag == "option" and self._select:
            form.options.setdefault(self._select, []).append(given["value"] or "")
            if "selected" in given or self._select not in form.values:
                form.values[self._select] = given["value"] or ""

    def handle_data(self, data):
        if self._area:
            self._form.values[self._area] += data

    def handle_endtag(self, tag):
        self._select = None if tag == "select" else self._select
        self._form = None if tag == "form" else self._form
        self._is_blank_copy &= tag != "template"
        self._area = None


class Page:
    def __init__(self, user, response):
        self.user, self.response, self.status = user, response, response.status_code
        self.address = response.request.full_path.removesuffix("?")
        self.html = response.get_data().decode(errors="replace")
        response.close()

    @property
    def text(self):
        seen = re.sub(r"<(template|datalist|select)\b.*?</\1>|</?bdi>", "", self.html, flags=re.DOTALL)
        return " ".join(unescape(re.sub("<[^>]+>", " ", seen)).split())

    def said(self, name):
        """What stands beside a field."""
        (slot,) = re.findall(rf'data-live="{name}" aria-live[^>]*>(.*?)</div>', self.html, re.DOTALL)
        return [unescape(each) for each in re.findall('class="fault">(.*?)</p>', slot, re.DOTALL)]

    def form(self, having="_page"):
        return next(
            each for each in _Forms(self.html).forms if having in each.values or having in (each.action or "")
        )

    def send(self, values=None, do="save", having="_page", **options):
        """Type these values and press a button. It refuses what the page has no field or choice for."""
        form = self.form(having)
        values = {form.labels.get(name, name): value for name, value in (values or {}).items()}
        for name, value in values.items():
            assert value in form.options[name] if name in form.options else name in form.values, self.text
        sent = {
            name: value for name, value in (form.values | values | {"do": do}).items() if value is not None
        }
        return self.user.post(form.action or self.address, sent, **options)

    def follow(self, words):
        links = re.findall(r'<a [^>]*?href="([^"]*)"[^>]*>(.*?)</a>', self.html, re.DOTALL)
        return self.user.get(
            unescape(next(to for to, said in links if re.sub("<[^>]+>", "", said).strip() == words))
        )


class User:
    def __init__(self, app):
        self.app, self.client = app, app.test_client()

    def _when_done(self, response):
        page = Page(self, response)
        while job := re.search('data-progress="([^"]+)"', page.html):
            while not self.client.get(job[1]).json["done"]:
                continue
            page = Page(self, self.client.get(page.address, follow_redirects=True))
        return page

    def get(self, address, **options):
        return self._when_done(self.client.get(address, **{"follow_redirects": True} | options))

    def post(self, address, values, **options):
        return self._when_done(self.client.post(address, data=values, **{"follow_redirects": True} | options))

    @property
    def token(self):
        return self.get("/login").form("csrf_token").values["csrf_token"]

    def log_in(self, name, password=PASSWORD, **options):
        return self.get("/login").send({"name": name, "password": password}, having="password", **options)

    def upload(self, *paths):
        return self.post(
            "/import", {"csrf_token": self.token, "files": [(each.open("rb"), each.name) for each in paths]}
        )
