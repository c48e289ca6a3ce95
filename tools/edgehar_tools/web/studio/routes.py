"""The studio over HTTP. These routes serve its own page, and are no public interface."""

import io
import math
from collections.abc import Mapping
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from flask import Flask, Response, request, send_file
from werkzeug.exceptions import HTTPException

from edgehar.base.errors import EdgeharError, UsageError
from edgehar.base.loading import missing_library
from edgehar.model.model import locate
from edgehar_tools.web.live import server as live
from edgehar_tools.web.live.signal import plots_of
from edgehar_tools.web.studio.guard import guard
from edgehar_tools.web.studio.proposing import propose
from edgehar_tools.web.studio.spans import checked_name
from edgehar_tools.web.studio.studio import Studio
from edgehar_tools.web.studio.table import ConflictError
from edgehar_train.fitting.settings import Settings

_PAGE = Path(__file__).with_name("page")
_MOST_REQUEST_BYTES = 8 << 20
_Json = dict[str, Any]


def make_app(studio: Studio, token: str | None) -> Flask:
    app = Flask(__name__, static_folder=_PAGE, static_url_path="/page")
    app.config["MAX_CONTENT_LENGTH"] = _MOST_REQUEST_BYTES
    guard(app, token)
    _add_errors(app)
    for add in (_add_pages, _add_recordings, _add_takes, _add_models):
        add(app, studio)
    return app


def _given(name: str, kind: type, default: Any = None) -> Any:
    """From the request's JSON. A page of another site can't send that type unasked."""
    body = request.get_json()
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise UsageError(f"the request lacks {name}: load the page again")
    return value


def _number(source: Mapping[str, Any], name: str, low: float, high: float) -> float:
    try:
        value = float(source[name])
    except (KeyError, TypeError, ValueError, OverflowError):
        value = math.nan
    if not low <= value <= high:
        raise UsageError(f"{name} is out of range: give a number from {low:g} to {high:g}")
    return value


def _add_pages(app: Flask, studio: Studio) -> None:
    if not (plotly := find_spec("plotly")) or not plotly.origin:
        raise missing_library("plotly")
    plotly_js = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    app.add_url_rule("/", "index", lambda: send_file(_PAGE / "index.html"))
    app.add_url_rule("/plotly.js", "plotly", lambda: send_file(plotly_js))
    for url in ("/page/signals.js", "/page/elements.js", "/icon.svg"):  # the live page's
        app.add_url_rule(url, url, partial(send_file, live.PAGE / Path(url).name))
    app.add_url_rule("/api/state", "state", studio.snapshot)

    @app.route("/live/", methods=["GET", "POST"])
    @app.route("/live/<path>", methods=["GET", "POST"])
    def live_page(path: str = "") -> Response:
        if (trial := studio.trial) is None:
            raise UsageError("no model is running: start one")
        query = request.query_string.decode(errors="replace")
        status, body, kind, headers = live.answer(trial.state, request.method, f"/{path}", query)
        return Response(body, status, headers, content_type=kind)


def _add_errors(app: Flask) -> None:
    @app.errorhandler(EdgeharError)
    @app.errorhandler(OSError)
    def refuse(error: Exception) -> tuple[_Json, int]:
        return {"error": str(error)}, 409 if isinstance(error, ConflictError) else 400

    @app.errorhandler(HTTPException)
    def explain(error: HTTPException) -> tuple[_Json, int]:
        return {"error": error.description}, error.code or 500


def _add_recordings(app: Flask, studio: Studio) -> None:
    def details(key: str) -> _Json:
        return {**studio.details(key), "plots": plots_of(studio.item(key).original.channels)}

    @app.post("/api/refresh")
    def refresh() -> _Json:
        studio.folder.refresh_soon()
        return {}

    app.add_url_rule("/api/overview", "overview", studio.overview)
    app.add_url_rule("/api/recording", "recording", lambda: details(request.args["file"]))

    @app.get("/api/signal")
    def signal() -> _Json:
        start_s = _number(request.args, "start_s", -1e12, 1e12)
        end_s = _number(request.args, "end_s", start_s, 1e12)
        columns = round(_number(request.args, "columns", 1, 4000))
        return studio.item(request.args["file"]).signal(start_s, end_s, columns)

    @app.post("/api/spans")
    def relabel() -> _Json:
        key, spans = _given("file", str), _given("spans", list)
        for span in spans:
            if not (isinstance(span, dict) and isinstance(span.get("label"), str)):
                raise UsageError("a span lacks its label: load the page again")
            span |= {name: _number(span, name, -1e12, 1e12) for name in ("start_s", "end_s")}
        remark = studio.relabel(key, _given("version", str), spans)
        return {**details(key), "remark": remark}

    @app.post("/api/leave-out")
    def leave_out() -> _Json:
        return {"remark": studio.leave_out(_given("file", str), _given("left_out", bool))}

    @app.post("/api/propose")
    def proposals() -> _Json:
        name, item = _given("model", str), studio.item(_given("file", str))
        spans = propose(studio.models.load(name), item.original)
        studio.note("run", studio.models.argument(name), item.original.name, "--changes")
        return {"spans": spans}


def _add_takes(app: Flask, studio: Studio) -> None:
    @app.get("/api/sensor")
    def sensor() -> _Json:
        known = round(_number(request.args, "points", 0, 1e15))
        return studio.sensor.snapshot(known) if studio.sensor else {}

    @app.post("/api/take")
    def record() -> _Json:
        person, label = (checked_name(_given(name, str), name) for name in ("person", "label"))
        body, is_gesture = request.get_json(), _given("is_gesture", bool)
        studio.record(
            person,
            label,
            _number(body, "countdown", 0, 60),
            math.inf if is_gesture else _number(body, "seconds", 1, 86400),
            round(_number(body, "takes", 1, 100)) if is_gesture else 0,
        )
        return studio.snapshot()

    @app.post("/api/take/<any(stop, repeat, keep, discard):action>")
    def steer(action: str) -> _Json:
        if (taking := studio.taking) is None or taking.snapshot()["file"] != _given("file", str):
            raise ConflictError("that take is over, and is kept: leave it out under Data")
        actions = {"repeat": taking.repeat_gesture, "discard": studio.discard_take}
        actions.get(action, taking.stop)()
        if action in ("keep", "discard"):
            studio.taking = None
        return studio.snapshot()


def _add_models(app: Flask, studio: Studio) -> None:
    @app.post("/api/train")
    def train() -> _Json:
        if events := tuple(map(str, _given("events", list, []))):
            settings = Settings(events=events, orientation=_given("orientation", str, "fixed"))
        else:
            settings = Settings(
                _given("model", str, Settings.model),
                orientation=_given("orientation", str, Settings.orientation),
                count=_given("count", bool, False),
                any_device=_given("any_device", bool, False),
                false_rejections=0.05 if _given("rejects", bool, False) else None,
            )
        studio.start_training(settings)
        return studio.snapshot()

    @app.route("/api/review", methods=["GET", "POST"])
    def review() -> _Json:
        if request.method == "POST":
            studio.start_review()
        return {"review": studio.review}

    @app.post("/api/cancel")
    def cancel() -> _Json:
        if studio.job:
            studio.job.cancel()
        return studio.snapshot()

    @app.post("/api/try")
    def try_model() -> _Json:
        studio.try_model(_given("model", str, "") or None)
        return studio.snapshot()

    app.add_url_rule("/api/scores", "scores", lambda: studio.models.scores(request.args["model"]))

    @app.post("/api/export")
    def export() -> Response:
        name, form = _given("model", str), _given("to", str)
        argument = studio.models.argument(name)
        if form == "ehar":
            return send_file(locate(argument).absolute(), "application/octet-stream")
        packed = studio.models.export(name, form)
        studio.note("export", argument, "--to", form, "-o", "ehar")
        return send_file(io.BytesIO(packed), "application/zip")
