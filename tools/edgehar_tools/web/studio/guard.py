"""Keeps other sites, and other people on the network, out of the studio."""

import secrets
from urllib.parse import urlsplit

from flask import Flask, Response, abort, make_response, redirect, request

from edgehar.devices.links.http_server import is_loopback

_HEADERS = {
    # Plotly styles its plots inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'self'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
}


def guard(app: Flask, token: str | None) -> None:
    """Without a token, the studio answers only to this machine's own names."""

    @app.before_request
    def check() -> Response | None:
        is_visit = request.method == "GET" and request.path == "/"
        origin, site = request.origin, request.headers.get("Sec-Fetch-Site", "none")
        is_foreign = origin is not None and origin.partition("://")[2] != request.host
        if is_foreign or not (is_visit or site in ("none", "same-origin")):
            abort(403, "another site may not use the studio: open it in a tab of its own")
        if token is None:
            if not is_loopback(urlsplit(f"//{request.host}").hostname or ""):
                abort(403, "open the studio as localhost, or start it with --host")
            return None
        cookie = f"edgehar_studio_{request.environ['SERVER_PORT']}"
        if is_visit and _is_same(request.args.get("token"), token):
            reply = make_response(redirect("/"))  # The token leaves the address bar.
            reply.set_cookie(cookie, token, httponly=True, samesite="Lax")
            return reply
        if not _is_same(request.cookies.get(cookie), token):
            abort(403, "this needs the token: open the whole address that the terminal shows")
        return None

    @app.after_request
    def harden(reply: Response) -> Response:
        reply.headers.update(_HEADERS)
        reply.headers.setdefault("Cache-Control", "no-store")
        return reply


def _is_same(given: str | None, token: str) -> bool:
    return secrets.compare_digest((given or "").encode(errors="replace"), token.encode())
