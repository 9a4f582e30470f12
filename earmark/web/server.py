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
from earmark.web.api import Api
from earmark.web.fields import Fields, Reply

_FILES = Path(__file__).with_name("static")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_STATIC = {f"/{file.name}": file for file in _FILES.iterdir() if file.suffix in _TYPES}
_STATIC["/"] = _STATIC.pop("/page.html")
_READS = {
    "/api/archive": Api.describe,
    "/api/search": Api.search,
    "/api/recordings": Api.recordings,
    "/api/transcript": Api.transcript,
    "/api/words": Api.words,
    "/api/suggestions": Api.suggestions,
    "/api/clip": Api.clip,
    "/api/audio": Api.audio,
    "/api/waveform": Api.waveform,
    "/api/export": Api.export,
    "/api/export-transcript": Api.export_transcript,
    "/api/corpus": Api.corpus,
}
# With the most bytes that each may be sent.
_WRITES = {
    "/api/verdict": (Api.judge, 10_000),
    "/api/correction": (Api.correct, 20_000),
    "/api/speaker": (Api.name_speaker, 10_000),
    "/api/align": (Api.align, 5_000_000),
}
_LARGEST_EXAMPLE = 30_000_000  # bytes
# Any port, for a tunnel. Another name means that some site has pointed its own at this computer.
_LOCAL_HOST = re.compile(r"(127\.0\.0\.1|localhost|\[::1\])(:\d+)?", re.IGNORECASE)
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; media-src 'self' blob:; img-src data:; "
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
            file, kind = _STATIC[path], _TYPES[_STATIC[path].suffix]
            self._answer(lambda: Reply(file.read_bytes(), f"{kind}; charset=utf-8"))
        elif path in _READS:
            fields = dict(parse_qsl(query), range=self.headers.get("Range", "bytes=0-"))
            self._answer(lambda: _READS[path](self.server.api, fields))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def do_POST(self) -> None:
        api = self.server.api
        if self.path in _WRITES:
            write, most = _WRITES[self.path]
            self._answer(lambda: write(api, self._fields(most)))
        elif self.path == "/api/example":
            kind = "application/octet-stream"
            self._answer(lambda: api.keep_example(self._body(kind, _LARGEST_EXAMPLE)))
        else:
            self._refuse(HTTPStatus.NOT_FOUND, "there is no such page")

    def _body(self, kind: str, most: int) -> bytes:
        """Of a kind that a browser will not send for another site's form."""
        length = self.headers.get("Content-Length", "")
        is_small = re.fullmatch("[0-9]{1,10}", length) and int(length) <= most
        if not (is_small and self.headers.get_content_type() == kind):
            raise InputError(f"expected {kind} of at most {most:,} bytes")
        return self.rfile.read(int(length))

    def _fields(self, most: int) -> Fields:
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(fields := json.loads(self._body("application/json", most)), dict):
                return fields
        raise InputError("expected a JSON object")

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
            self._send(HTTPStatus.PARTIAL_CONTENT if reply.part else HTTPStatus.OK, reply)

    def _refuse(self, status: HTTPStatus, cause: str) -> None:
        self._send(status, Reply.of_json({"error": cause}))

    def _send(self, status: HTTPStatus, reply: Reply) -> None:
        headers = {"Content-Type": reply.content_type, "Content-Length": str(len(reply.body))}
        if reply.part:
            headers |= {"Content-Range": reply.part, "Accept-Ranges": "bytes"}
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
