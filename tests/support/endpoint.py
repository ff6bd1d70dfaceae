"""Another system's web server, on loopback."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from types import SimpleNamespace


class Server(ThreadingTCPServer):
    """Not an HTTPServer, which looks up its own name."""

    daemon_threads = True
    request_queue_size = 64


class Handler(BaseHTTPRequestHandler):
    def answer(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.requests.append(
            SimpleNamespace(method=self.command, path=self.path, headers=self.headers, body=body)
        )
        reply = self.server.replies.get(self.path, (200, {}, b"ok"))
        status, headers, content = reply() if callable(reply) else reply
        with suppress(OSError):
            self.send_response(status)
            for name, value in {"Content-Length": len(content), **headers}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

    do_GET = do_POST = answer  # noqa: N815

    def log_message(self, *args):
        pass


@contextmanager
def serving(host="127.0.0.1", tls=None):
    """`replies` maps a path to (status, headers, body), or to a function that gives them."""
    with Server((host, 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.requests, server.replies = [], {}
        server.port = server.server_address[1]
        server.url = f"http://{host}:{server.port}"
        threading.Thread(target=server.serve_forever, args=[0.005], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
