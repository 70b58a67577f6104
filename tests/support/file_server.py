"""A file server on this machine that fails as it is told to."""

import re
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace


@contextmanager
def file_server(folder):
    """`faults[file]` lists what the next requests for it get: an HTTP status, or any of the words
    `cut` and `stall` (after half of the reply), `whole` (Range is ignored) and `wrong` (bytes).

    `requests` lists the files that were asked for, and `starts` the byte that each asked from.
    """
    state = SimpleNamespace(folder=folder, faults=defaultdict(list), requests=[], starts=[])
    closing = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.reply("", 0)

        def do_GET(self):
            start = int(re.sub(r"\D", "", self.headers.get("Range", "0")))
            state.requests.append(name := self.path[1:])
            state.starts.append(start)
            fault = str(state.faults[name].pop(0)) if state.faults[name] else ""
            body = self.reply(fault, 0 if "whole" in fault else start)
            body = body[::-1] if "wrong" in fault else body
            with suppress(ConnectionError):
                self.wfile.write(body[: len(body) // 2] if re.search("cut|stall", fault) else body)
            if "stall" in fault:
                closing.wait()

        def reply(self, fault, start):
            path = folder / self.path[1:]
            if fault.isdecimal() or not path.is_file() or start >= path.stat().st_size:
                self.send_error(int(fault) if fault.isdecimal() else 416 if start else 404)
                return b""
            content = path.read_bytes()
            self.send_response(206 if start else 200)
            self.send_header("Content-Length", len(content) - start)
            if start:
                last = len(content) - 1
                self.send_header("Content-Range", f"bytes {start}-{last}/{len(content)}")
            self.end_headers()
            return content[start:]

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{server.server_port}/"
        try:
            yield state
        finally:
            closing.set()
            server.shutdown()
