"""Small HTTP servers on loopback: receivers of notices and heartbeats, and a refusing proxy."""

import json
import socket
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import httpx


@contextmanager
def serving(answer):
    """`answer(method, path, body)` gives a status and a body. Yields the port."""

    class Handler(BaseHTTPRequestHandler):
        def handle_any(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            status, content = answer(self.command, self.path, body)
            self.send_response(status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = do_PATCH = do_PUT = do_DELETE = handle_any

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()


@contextmanager
def receiver():
    """Yields an Apprise address with a password in it, and the list of what arrives."""
    notices = []

    def keep(method, path, body):
        notices.append(json.loads(body))
        return 200, b"{}"

    with serving(keep) as port:
        yield f"json://ops:hush-7431@127.0.0.1:{port}/hook", notices


@contextmanager
def monitor():
    """Yields a heartbeat address with a secret in it, and the list of the plants that called."""
    calls = []

    def keep(method, path, body):
        calls.append(path.removeprefix("/hush-7431/"))
        return 200, b"OK"

    with serving(keep) as port:
        yield f"http://127.0.0.1:{port}/hush-7431/{{plant}}", calls


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def proxy(api_url, refuses):
    """Yields an API address that answers 413 where `refuses(path, body)`."""
    root = api_url.removesuffix("/api")

    def forward(method, path, body):
        if refuses(path, body):
            return 413, b"{}"
        headers = {"Content-Type": "application/json"}
        response = client.request(method, root + path, content=body, headers=headers)
        return response.status_code, response.content

    with httpx.Client(trust_env=False, timeout=60) as client, serving(forward) as port:
        yield f"http://127.0.0.1:{port}/api"
