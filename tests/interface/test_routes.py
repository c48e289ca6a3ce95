"""The HTTP routes of `live` and of `push://`, and the address of `studio`."""

import json
import re
import subprocess
import sys
import time
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from tests.interface.inputs import FORMS, MODEL, RECORDING, json_keys
from tests.machine import need_module

LIVE_PATHS = ("/", "/page.css", "/page.js", "/signals.js", "/icon.svg", "/state", "/state?points=1")
LIVE_PATHS += ("/history.csv",)


@contextmanager
def started(*arguments):
    line = [sys.executable, "-m", "edgehar", *map(str, arguments)]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
        try:
            yield child
        finally:
            child.kill()


def ask(port, method, path, body=None, headers=None):
    with closing(HTTPConnection("127.0.0.1", port, timeout=30)) as connection:
        connection.request(method, path, body, headers or {})
        reply = connection.getresponse()
        return reply.status, reply.headers.get_content_type(), reply.read()


def announced_port(child):
    announcement = ""
    for line in child.stdout:
        announcement += line
        if line.rstrip().endswith("}"):
            break
    return urlsplit(json.loads(announcement)["url"]).port


def test_the_live_page_keeps_its_routes(keeps):
    facts = []
    with started("live", MODEL, RECORDING, "--port", 0, "--speed", 5, "--json") as child:
        port = announced_port(child)
        for path in LIVE_PATHS:
            status, content_type, _ = ask(port, "GET", path)
            facts.append(f"GET {path} gives {status} {content_type}")
        assert ask(port, "GET", "/no-such-page")[0] == 404
        while not (state := json.loads(ask(port, "GET", "/state")[2]))["now"]:
            time.sleep(0.02)
        status, content_type, _ = ask(port, "POST", f"/reset?history={state['history']['id']}")
        facts.append(f"POST /reset?history=ID gives {status} {content_type}")
    # Which values are null depends on the moment.
    keeps("http-live", [*facts, *json_keys(state, "/state:", with_types=False)])


def test_the_studio_is_at_the_address_that_it_announces(tmp_path):
    """Its other routes serve only its own page."""
    need_module("flask")
    with started("studio", tmp_path, "--port", 0, "--json") as child:
        assert ask(announced_port(child), "GET", "/")[:2] == (200, "text/html")


def test_the_push_endpoint_keeps_its_routes():
    body = json.dumps({"messageId": 0, "sessionId": "a", "deviceId": "b", "payload": []})
    model = FORMS / "wrapped-logits.ehar"  # It needs no heart rate, which a phone lacks.
    with started("run", model, "push://127.0.0.1:0", "--token", "secret") as child:
        urls = (re.search(r"http://127\.0\.0\.1:(\d+)", line) for line in child.stderr)
        port = int(next(filter(None, urls))[1])
        assert ask(port, "GET", "/")[0] == 200
        assert ask(port, "POST", "/secret", body)[0] == 200
        assert ask(port, "POST", "/?token=secret", body)[0] == 200
        assert ask(port, "POST", "/", body, {"Authorization": "Bearer secret"})[0] == 200
        assert ask(port, "POST", "/wrong", body)[0] == 401
        assert ask(port, "POST", "/secret", "no message")[0] == 400
