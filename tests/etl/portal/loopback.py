"""A Socrata portal on the loopback interface, as awkward as the real one is allowed to be."""

import csv
import io
import json
import operator
import random
import re
import threading
from collections import deque
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

DEFAULT_LIMIT = 1_000
CRASH_FIELDS = (
    "crash_date", "crash_time", "borough", "zip_code", "latitude", "longitude", "location",
    "collision_id", "number_of_persons_injured", "number_of_persons_killed",
)  # fmt: skip

_OPERATORS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_STAMP = r"'(\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d{3})?)?)'"  # Quoted, and with no zone.


def crashes(count, first="2022-01-01", days=31, first_id=1):
    """Made-up records spread evenly over some days, every third without a zip."""
    start = datetime.fromisoformat(first)
    return [
        {
            "crash_date": (start + timedelta(days=n % days)).isoformat(timespec="milliseconds"),
            "crash_time": "9:30",
            "zip_code": ("11201", "10001", None)[n % 3],
            "collision_id": first_id + n,
            "number_of_persons_injured": n % 2,
        }
        for n in range(count)
    ]


@dataclass
class Reply:
    status: int = 200
    body: bytes = b"[]"
    headers: dict = field(default_factory=dict)
    sent: int | None = None  # Cut the connection after so many bytes; below 0, before the headers.


def error(status, message="Something went wrong", headers=()):
    return Reply(status, json.dumps({"error": True, "message": message}).encode(), dict(headers))


def web_page(status):
    return Reply(status, b"<html><h1>Back soon</h1></html>", {"Content-Type": "text/html"})


class BadQueryError(Exception):
    pass


class Portal:
    """`faults` replace the next replies. `meddle(query)` runs first, and may return a reply."""

    def __init__(self, rows=(), dataset="h9gi-nx95", fields=CRASH_FIELDS):
        self.dataset, self.fields = dataset, fields
        self.rows, self.queries, self.tokens = [], [], []
        self.faults = deque()
        self.meddle = lambda query: None
        self.cap = 50_000
        self.soda2_status = 200  # Anything else: SODA 2 is retired.
        self._random = random.Random(0)
        self.add(rows)
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.portal = self
        self._server.handle_error = lambda *_: None  # Clients that hang up are part of the tests.
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def close(self):
        self._server.shutdown()
        self._server.server_close()

    def add(self, rows):
        """Publish rows. Their `:id` says nothing of their date or of when they came."""
        self.rows += [row | {":id": f"row-{self._random.getrandbits(60):x}"} for row in rows]

    def months_paged(self):
        return [re.search(r"\d{4}-\d\d", q["$where"])[0] for q in self.queries if "$limit" in q]

    def respond(self, address, token, body=None):
        parts = urlsplit(address)
        query = dict(parse_qsl(parts.query)) if body is None else self._from_soda3(body)
        self.queries.append(query)
        self.tokens.append(token)
        if reply := self.meddle(query):
            return reply
        if self.faults:
            return self.faults.popleft()
        route = re.fullmatch(rf"/resource/{self.dataset}\.(json|csv)", parts.path)
        if body is not None:
            route = re.fullmatch(rf"/api/v3/views/{self.dataset}/query\.(json)", parts.path)
            if not token:
                return error(403, "This request must be authenticated")
        elif self.soda2_status != 200:
            return error(self.soda2_status, "This API has been retired")
        if not route:
            return error(404, "Dataset not found")
        try:
            return self.answer(query, route[1])
        except BadQueryError as problem:
            return error(400, str(problem))

    def _from_soda3(self, body):
        """The same request in the terms of SODA 2. A capped page still starts where it should."""
        request = json.loads(body)
        clauses = re.fullmatch(
            r"SELECT (.+?)(?: WHERE (.+?))?(?: ORDER BY (.+))?", request["query"]
        )
        named = zip(("$select", "$where", "$order"), clauses.groups(), strict=True)
        query = {key: text for key, text in named if text not in (None, "*")}
        if page := request.get("page"):
            size = page["pageSize"]
            query |= {"$limit": str(size), "$offset": str((page["pageNumber"] - 1) * size)}
        return query

    def answer(self, query, form="json"):
        if unknown := query.keys() - {"$select", "$where", "$order", "$limit", "$offset"}:
            raise BadQueryError(f"Unrecognized arguments {sorted(unknown)}")
        rows = self._filtered(query.get("$where"))
        if query.get("$select") == "count(*)":
            if "$order" in query:
                raise BadQueryError("Column is not in group by")
            return self._encoded([{"count": len(rows)}], ["count"], form)
        names = self._columns(query["$select"]) if "$select" in query else list(self.fields)
        # Whatever $order leaves open comes in a new order every time.
        self._random.shuffle(rows)
        keys = self._columns(query["$order"]) if "$order" in query else []
        rows.sort(key=lambda row: [str(row.get(key)) for key in keys])
        first, limit = int(query.get("$offset", 0)), int(query.get("$limit", DEFAULT_LIMIT))
        return self._encoded(rows[first : first + min(limit, self.cap)], names, form)

    def _columns(self, text):
        names = [name.strip() for name in text.split(",")]
        if unknown := set(names) - {*self.fields, ":id"}:
            raise BadQueryError(f"No such column: {min(unknown)}")
        return names

    def _filtered(self, where):
        rows = list(self.rows)
        both_ends = re.sub(
            rf"(\w+) between {_STAMP} and {_STAMP}", r"\1 >= '\2' AND \1 <= '\3'", where or ""
        )
        for clause in both_ends.split(" AND ") if where else []:
            if not (match := re.fullmatch(rf"(\w+) ([<>]=?) {_STAMP}", clause)):
                raise BadQueryError(f"Could not parse SoQL query {clause}")
            (name,), holds = self._columns(match[1]), _OPERATORS[match[2]]
            bound = datetime.fromisoformat(match[3]).isoformat(timespec="milliseconds")
            rows = [row for row in rows if row.get(name) and holds(row[name], bound)]
        return rows

    def _encoded(self, rows, names, form):
        self._random.shuffle(names)
        # Null fields are left out, and numbers are sent as strings.
        present = [{n: row[n] for n in names if row.get(n) is not None} for row in rows]
        sent = [
            {n: str(v) if type(v) in (int, float) else v for n, v in r.items()} for r in present
        ]
        if form == "json":
            return Reply(body=json.dumps(sent).encode())
        text = io.StringIO()
        writer = csv.DictWriter(text, names)
        writer.writeheader()
        writer.writerows(sent)
        return Reply(body=text.getvalue().encode(), headers={"Content-Type": "text/csv"})


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        self.do_GET(self.rfile.read(int(self.headers["Content-Length"])))

    def do_GET(self, body=None):
        reply = self.server.portal.respond(self.path, self.headers.get("X-App-Token"), body)
        if reply.sent is not None and reply.sent < 0:
            return
        self.send_response(reply.status)
        usual = {"Content-Type": "application/json", "Content-Length": len(reply.body)}
        for name, value in (usual | reply.headers).items():
            if value is not None:
                self.send_header(name, value)
        self.end_headers()
        self.wfile.write(reply.body[: reply.sent])

    def log_message(self, *_):
        pass
