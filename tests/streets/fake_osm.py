"""A loopback server that answers as Nominatim and Overpass do, for one synthetic town."""

import gzip
import json
import socket
import struct
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

SOUTH, WEST, STEP, SIZE = 35.0, 51.0, 0.002, 12
REFUSALS = {"busy": 429, "gateway": 504, "forbidden": 403, "missing": 404, "proxy_password": 407}
_ERROR_PAGE = "<html><body><p><strong>Error</strong>: runtime error: {}</p></body></html>"
PAGES = {  # sent with status 200
    "garbage": "<html>Sign in to this network</html>",
    "error_page": _ERROR_PAGE.format("Dispatcher_Client::request_read_and_idx::duplicate_query"),
    "rate_page": _ERROR_PAGE.format("Dispatcher_Client::request_read_and_idx::rate_limited"),
}


def town_elements():
    """A grid of SIZE by SIZE junctions, with a track and a footway off one corner."""

    def node(number, row, column):
        return {
            "type": "node",
            "id": number,
            "lat": SOUTH + row * STEP,
            "lon": WEST + column * STEP,
        }

    def way(number, nodes, **tags):
        return {"type": "way", "id": number, "nodes": list(nodes), "tags": tags}

    elements = [node(1 + i, *divmod(i, SIZE)) for i in range(SIZE * SIZE)]
    elements += [node(1001, -1, 0), node(1002, 0, -1)]
    for i in range(SIZE):
        row, column = range(1 + i * SIZE, 1 + (i + 1) * SIZE), range(1 + i, 1 + SIZE * SIZE, SIZE)
        elements.append(way(1 + i, row, highway="residential", name=f"Row {i}"))
        elements.append(way(101 + i, column, highway="secondary", name=f"Column {i}"))
    return [*elements, way(201, (1, 1001), highway="track"), way(202, (1, 1002), highway="footway")]


def square(side):
    north, east = SOUTH + side, WEST + side
    ring = [[WEST, SOUTH], [east, SOUTH], [east, north], [WEST, north], [WEST, SOUTH]]
    return {"type": "Polygon", "coordinates": [ring]}


class FakeOsm(ThreadingHTTPServer):
    """`nominatim` and `overpass` list how each answers its next requests; the last entry stays.

    An answer is a key of `REFUSALS` or `PAGES`, or one of: ok, empty, misshapen, gave_up, cut,
    hang_up, reset, bomb, trickle, silent. A silent one goes on to the next answer at `release`.
    """

    def __init__(self, address=("127.0.0.1", 0), tls=None):
        super().__init__(address, _Handler)
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://{address[0]}:{self.server_port}"
        self.retry_after = None  # Overpass itself never names one
        self.clock = time.time
        self.query_times = []
        self.headers = []
        self.release = threading.Event()
        self.nominatim = ["ok"]
        self.overpass = ["ok"]
        self.outline = square(SIZE * STEP)
        self.lookups = []
        self.queries = []
        self.closing = threading.Event()

    @property
    def environment(self):
        """The variables that point the product at this server."""
        return {
            "VRPWDN_NOMINATIM_URL": self.url,
            "VRPWDN_OVERPASS_URL": f"{self.url}/api",
            "no_proxy": "127.0.0.1,localhost",
        }


@contextmanager
def fake_osm(**options):
    with FakeOsm(**options) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
            server.release.set()
            server.shutdown()
            thread.join()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.lookups.append(parse_qs(urlsplit(self.path).query)["q"][0])
        place = {
            "lat": str(SOUTH),
            "lon": str(WEST),
            "importance": 0.6,
            "display_name": "Synthetic town",
            "boundingbox": [str(SOUTH), str(SOUTH + 1), str(WEST), str(WEST + 1)],
            "geojson": self.server.outline,
        }
        self._answer(self.server.nominatim, full=[place], empty=[], misshapen=[{"lat": "x"}])

    def do_CONNECT(self):
        self._send(REFUSALS["proxy_password"], "")

    def do_POST(self):
        self.server.query_times.append(self.server.clock())
        self.server.headers.append(self.headers)
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries.append(parse_qs(form)["data"][0])
        self._answer(
            self.server.overpass,
            full={"version": 0.6, "elements": town_elements()},
            empty={"version": 0.6, "elements": []},
            misshapen={"elements": [{"type": "node"}]},
        )

    def _answer(self, script, *, full, empty, misshapen):
        match script.pop(0) if len(script) > 1 else script[0]:
            case "ok":
                self._send(200, json.dumps(full))
            case "empty":
                self._send(200, json.dumps(empty))
            case "misshapen":
                self._send(200, json.dumps(misshapen))
            case "gave_up":
                remark = 'runtime error: Query timed out in "recurse" at line 1 after 181 seconds.'
                self._send(200, json.dumps(full | {"remark": remark}))
            case page if page in PAGES:
                self._send(200, PAGES[page])
            case refusal if refusal in REFUSALS:
                self._send(REFUSALS[refusal], "<html/>", {"Retry-After": self.server.retry_after})
            case "cut":
                self._send(200, json.dumps(full)[:90], {"Content-Length": len(json.dumps(full))})
            case "hang_up":
                pass
            case "reset":
                abort = struct.pack("ii", 1, 0)
                self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, abort)
                self.connection.close()
            case "bomb":
                self._send(200, "", {"Content-Encoding": "gzip"})
                self.wfile.write(gzip.compress(b" " * 3_000_000))
            case "silent":
                self.server.release.wait()
                if not self.server.closing.is_set():
                    self._answer(script, full=full, empty=empty, misshapen=misshapen)
            case "trickle":
                self._send(200, "{")
                with suppress(OSError):
                    while not self.server.closing.wait(0.02):
                        self.wfile.write(b" ")

    def _send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in (headers or {}).items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *args):
        pass
