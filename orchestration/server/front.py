"""The one address that users open. It serves review pages, and passes all else on to Dagster's webserver.

Dagster has no public way to add a page. A review page is made when it is asked for, so that runs leave none behind.
"""

import select
import socket
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from inputs.errors import Fault, InputError
from publication.errors import StoreError


class Front(ThreadingHTTPServer):
    request_queue_size = 128  # a browser asks for dozens of files at once
    dagster_port = 0

    def __init__(self, root: Path, port: int) -> None:
        self.root = root
        try:
            super().__init__(("127.0.0.1", port), _Request)
        except (OSError, OverflowError) as error:
            raise InputError(Fault("--port", f"Port {port} cannot be used: {error}.", "Name another.")) from None


class _Request(BaseHTTPRequestHandler):
    server: Front
    rbufsize = 0  # so that a request's body stays in the socket, to be passed on

    def do_GET(self) -> None:
        with suppress(ConnectionError):  # the browser has left, or the webserver is starting again
            if self.path.partition("?")[0].split("/")[1:2] == ["review"]:
                self._review()
            else:
                self._pass_on()

    do_POST = do_HEAD = do_OPTIONS = do_GET

    def _review(self) -> None:
        from orchestration.server.pages import page_at

        try:
            status, kind, text = 200, "html", page_at(self.server.root, self.path)
        except (ValueError, OverflowError, InputError, StoreError) as error:
            status, kind, text = 404, "plain", f"{error}\nAll days are listed at /review/."
        self.send_response_only(status)
        self.send_header("Content-Type", f"text/{kind}; charset=utf-8")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.end_headers()
        self.wfile.write(text.encode())

    def _pass_on(self) -> None:
        if "Upgrade" not in self.headers:  # only a WebSocket stays open: the next request may be for a review page
            del self.headers["Connection"]
            self.headers["Connection"] = "close"
        head = [self.requestline, *(f"{name}: {value}" for name, value in self.headers.items()), "\r\n"]
        with socket.create_connection(("127.0.0.1", self.server.dagster_port)) as dagster:
            dagster.sendall("\r\n".join(head).encode("latin-1"))
            other_end = {self.connection: dagster, dagster: self.connection}
            while True:
                for ready in select.select(list(other_end), [], [])[0]:
                    if not (data := ready.recv(2**16)):
                        return
                    other_end[ready].sendall(data)
