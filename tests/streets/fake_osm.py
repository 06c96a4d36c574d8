"""A loopback server that answers as Nominatim and Overpass do, for one synthetic town."""

import json
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

SOUTH, WEST, STEP, SIZE = 35.0, 51.0, 0.002, 12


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

    Answers: ok, empty, busy, gateway, forbidden, garbage, misshapen, gave_up, silent, trickle.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.nominatim = ["ok"]
        self.overpass = ["ok"]
        self.outline = square(SIZE * STEP)
        self.lookups = []
        self.queries = []
        self.closing = threading.Event()

    @property
    def environment(self):
        """The variables that point the product at this server."""
        url = f"http://127.0.0.1:{self.server_port}"
        return {
            "VRPWDN_NOMINATIM_URL": url,
            "VRPWDN_OVERPASS_URL": f"{url}/api",
            "no_proxy": "127.0.0.1,localhost",
        }


@contextmanager
def fake_osm():
    with FakeOsm() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True)
        thread.start()
        try:
            yield server
        finally:
            server.closing.set()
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

    def do_POST(self):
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
            case "garbage":
                self._send(200, "<html>Sign in to this network</html>")
            case "busy" | "gateway" | "forbidden" as refusal:
                self._send({"busy": 429, "gateway": 504, "forbidden": 403}[refusal], "<html/>")
            case "silent":
                self.server.closing.wait()
            case "trickle":
                self._send(200, "{")
                with suppress(OSError):
                    while not self.server.closing.wait(0.02):
                        self.wfile.write(b" ")

    def _send(self, status, body):
        self.send_response(status)
        self.send_header("Retry-After", "0")
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *args):
        pass
