"""HTTP for the page. It answers only this computer, and only the page's own requests."""

import contextlib
import json
import re
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from earmark.errors import InputError
from earmark.web.api import Api, Fields, Reply

_STATIC = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}
_READS = {
    "/api/archive": Api.describe,
    "/api/search": Api.search,
    "/api/clip": Api.clip,
    "/api/export": Api.export,
}
# Any port, for a tunnel. Another name means that some site has pointed its own at this computer.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_LONGEST_BODY = 10_000
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; media-src blob:; img-src data:; "
    "base-uri 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Server(ThreadingHTTPServer):
    def __init__(self, index: Path, port: int):
        self.api = Api(index)
        try:
            super().__init__(("127.0.0.1", port), _Handler)
        except OSError as error:
            cause = f"cannot use port {port}: {error.strerror}; choose another with --port"
            raise InputError(cause) from None
        self.url = f"http://127.0.0.1:{self.server_port}/"


class _Handler(BaseHTTPRequestHandler):
    server: Server
    timeout = 30

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        if path in _STATIC:
            name, kind = _STATIC[path]
            file = Path(__file__).with_name("static") / name
            self._answer(lambda: Reply(file.read_bytes(), f"{kind}; charset=utf-8"))
        elif path in _READS:
            self._answer(lambda: _READS[path](self.server.api, dict(parse_qsl(query))))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        if self.path == "/api/verdict":
            self._answer(lambda: self.server.api.judge(self._body()))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def _body(self) -> Fields:
        """Only JSON, which a browser will not send for another site's form."""
        length = self.headers.get("Content-Length", "")
        is_json = self.headers.get_content_type() == "application/json"
        with contextlib.suppress(ValueError, RecursionError):
            if is_json and 0 <= int(length) <= _LONGEST_BODY:
                fields = json.loads(self.rfile.read(int(length)))
                if isinstance(fields, dict):
                    return fields
        raise InputError("expected a small JSON object")

    def _is_from_the_page(self) -> bool:
        host, site = self.headers.get("Host", ""), self.headers.get("Sec-Fetch-Site", "none")
        return (
            bool(_LOCAL_HOST.fullmatch(host))
            and self.headers.get("Origin") in (None, f"http://{host}")
            and (site in ("none", "same-origin") or not self.path.startswith("/api/"))
        )

    def _answer(self, work: Callable[[], Reply]) -> None:
        if not self._is_from_the_page():
            self._refuse(HTTPStatus.FORBIDDEN, f"use the page at {self.server.url}")
            return
        try:
            reply = work()
        except InputError as error:
            self._refuse(HTTPStatus.BAD_REQUEST, str(error))
        except OSError as error:
            self._refuse(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
        else:
            self._send(HTTPStatus.OK, reply)

    def _refuse(self, status: HTTPStatus, cause: str) -> None:
        self._send(status, Reply.of_json({"error": cause}))

    def _send(self, status: HTTPStatus, reply: Reply) -> None:
        headers = {"Content-Type": reply.content_type, "Content-Length": str(len(reply.body))}
        if reply.download_as:
            headers["Content-Disposition"] = f'attachment; filename="{reply.download_as}"'
        with contextlib.suppress(ConnectionError):  # the listener has moved on to another hit
            self.send_response(status)
            for name, value in (_HEADERS | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(reply.body)

    def log_message(self, format: str, *args: Any) -> None:
        """The page shows what goes wrong, and nothing else is worth a line."""
