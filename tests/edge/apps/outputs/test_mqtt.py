import json
import socket
import ssl
import subprocess
import threading
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from edgehar import Event, Recognizer
from edgehar.apps.outputs import mqtt
from edgehar.base.errors import UsageError
from edgehar.devices.links.broker import Tls, parse_broker
from edgehar.files.writing import write_recording
from tests.counting import workout
from tests.diaries import write_dated
from tests.fixtures import motion, session, small_model
from tests.gestures import gesture_model, performance
from tests.live_support import Scripted, edgehar_process, json_lines, wait_until
from tests.machine import need_program


@pytest.fixture
def recording(tmp_path):
    write_recording(session(seed=9), tmp_path / "session.csv")
    return tmp_path / "session.csv"


def live_output(broker, source, model=None):
    target, recognizer = parse_broker(broker.url, Tls()), Recognizer(model or small_model())
    return closing(mqtt.MqttOutput(target, recognizer, source, windows=True, discovery=False))


def last(heard, name):
    return heard.get(f"home/wrist/{name}", [None])[-1]


def test_every_window_of_a_file_is_published(cli, broker, model_file, recording, monkeypatch):
    monkeypatch.setattr(mqtt, "MAX_QUEUED", 8)
    broker.start()
    heard = broker.listen()
    status, out, _ = cli(
        "run", model_file, recording, "--json", "--mqtt", broker.url, "--mqtt-discovery"
    )
    wait_until(lambda: last(heard, "status") == "offline")
    assert status == 0
    assert heard["home/wrist/prediction"] == out.splitlines()
    assert heard["home/wrist/status"] == ["online", "offline"]
    activities = [json.loads(text)["label"] for text in heard["home/wrist/activity"]]
    assert heard["home/wrist/label"] == ["unknown", *activities]
    entity = json.loads(heard["homeassistant/sensor/home_wrist/activity/config"][0])
    assert {entity["state_topic"], *(a["topic"] for a in entity["availability"])} <= set(heard)


def test_events_leave_the_labels_and_the_windows_as_they_are(cli, broker, recording, with_bursts):
    with_bursts(small_model()).save(model := recording.with_suffix(".ehar"))
    broker.start()
    heard = broker.listen()
    lines = cli("run", model, recording, "--json", "--mqtt", broker.url)[1].splitlines()
    wait_until(lambda: last(heard, "status") == "offline")
    assert heard["home/wrist/prediction"] == [x for x in lines if '"event"' not in x] != lines
    assert len(heard["home/wrist/event"]) == sum('"event"' in line for line in lines)


def test_a_model_with_only_events_publishes_them_and_its_faults(cli, broker, tmp_path):
    names, model, file = ["flick", "punch", "circle"], tmp_path / "m.ehar", tmp_path / "a.csv"
    recording = performance(names, seed=3, pause_s=8)
    recording.samples[200:450] = recording.samples[200]
    write_recording(recording, file)
    gesture_model().save(model)
    broker.start()
    heard = broker.listen()
    flags = ("--json", "--changes", "--mqtt", broker.url, "--mqtt-discovery")
    lines = json_lines(cli("run", model, file, *flags)[1])
    wait_until(lambda: last(heard, "status") == "offline")
    entity = json.loads(heard.pop("homeassistant/event/home_wrist/event/config")[0])
    assert sorted(entity["event_types"]) == sorted(names)
    assert list(map(json.loads, heard[entity["state_topic"]])) == [
        line | {"event_type": name} for line, name in zip(lines, names, strict=True)
    ]
    assert set(heard) == {f"home/wrist/{x}" for x in ("status", "sensor", "health", "event")}
    assert heard["home/wrist/health"] == ["ok", "frozen values", "ok"]


def test_a_counter_publishes_its_count_and_each_finished_set(cli, broker, tmp_path):
    write_recording(workout([("curl", 4), ("squat", 3)]), tmp_path / "a.csv")
    broker.start()
    heard = broker.listen()
    cli("run", "reps", tmp_path / "a.csv", "--mqtt", broker.url, "--mqtt-discovery")
    wait_until(lambda: last(heard, "status") == "offline")
    entity = json.loads(heard["homeassistant/sensor/home_wrist/count/config"][0])
    assert heard[entity["state_topic"]] == list("1234123")
    assert [json.loads(text)["count"] for text in heard["home/wrist/activity"]] == [4, 3]


def test_a_second_model_has_a_topic_of_its_own_and_messages_have_dates(
    cli, broker, model_file, tmp_path, zone
):
    file = write_dated(tmp_path / "a.csv", "2025-07-01T12:00:00+02:00")
    broker.start()
    heard = broker.listen()
    cli("run", model_file, file, "--also", "steps", "--mqtt", broker.url)
    wait_until(lambda: last(heard, "status") == last(heard, "steps/status") == "offline")
    for topic in ("prediction", "activity", "steps/event", "steps/activity"):
        assert json.loads(heard[f"home/wrist/{topic}"][0])["at"].startswith("2025-07-01T12:00:0")


def test_an_event_is_neither_retained_nor_sent_after_a_reconnection(broker, caplog):
    with live_output(broker, Scripted([])) as output:
        output.update([Event("stale", 0, 1, 1, 1, 1)])
        broker.start()
        heard = broker.listen()
        wait_until(lambda: last(heard, "status") == "online")
        output.update([Event("fresh", 2, 3, 3, 1, 1)])
        wait_until(lambda: last(heard, "event"))
        later = broker.listen()
    wait_until(lambda: last(later, "status") == "offline")
    assert [json.loads(text)["event"] for text in heard["home/wrist/event"]] == ["fresh"]
    assert "home/wrist/event" not in later
    assert "1 message didn't reach" in caplog.text


def test_the_state_returns_after_a_broker_restart(broker, caplog):
    broker.start()
    with live_output(broker, Scripted([])) as output:
        output.update(Recognizer(small_model()).push(motion("walking", 3)))
        broker.stop()
        wait_until(lambda: "lost the MQTT broker" in caplog.text)
        output.update(Recognizer(small_model()).push(motion("running", 3)))
        broker.start()
        heard = broker.listen()
        wait_until(lambda: (last(heard, "status"), last(heard, "label")) == ("online", "running"))
    assert "didn't reach" not in caplog.text


def test_a_live_sensor_does_not_wait_for_a_missing_broker(broker, caplog, monkeypatch):
    monkeypatch.setattr(mqtt, "MAX_QUEUED", 4)
    with live_output(broker, Scripted([])) as output:
        predictions = Recognizer(small_model()).push(motion("walking", 20))
        output.update(predictions)
        broker.start()
        heard = broker.listen()
        wait_until(lambda: last(heard, "label") == "walking")
    assert f"{len(predictions) - 4} messages didn't reach" in caplog.text


@pytest.mark.parametrize("is_silent", [False, True])
def test_a_label_is_a_payload_and_goes_with_the_sensor(broker, monkeypatch, is_silent):
    broker.start()
    heard, source = broker.listen(), Scripted([])
    model = replace(small_model(), classes=("a", "b", "../#/+"))
    with live_output(broker, source, model) as output:
        output.update(Recognizer(model).push(motion("walking", 3)))
        source.health.connected = is_silent
        monkeypatch.setattr(mqtt, "_SILENCE_S", 0 if is_silent else 600)
        output.update([])
        wait_until(lambda: len(heard.get("home/wrist/label", ())) == 3)
        assert heard["home/wrist/label"] == ["unknown", "../#/+", "unknown"]
        assert heard["home/wrist/sensor"] == ["online", "offline"]


def test_the_last_will_reports_a_killed_process(broker, model_file, recording):
    broker.start()
    heard = broker.listen()
    with edgehar_process(
        "run", model_file, "-", "--mqtt", broker.url, stdin=subprocess.PIPE
    ) as run:
        run.stdin.write(recording.read_text())
        run.stdin.flush()
        wait_until(lambda: last(heard, "status") == "online")
    wait_until(lambda: last(heard, "status") == "offline")


def test_login_comes_from_the_address_or_the_environment(
    cli, broker, model_file, recording, monkeypatch
):
    passwords = broker.folder / "passwords"
    command = [need_program("mosquitto_passwd"), "-c", "-b", passwords, "pi", "p@ss/1"]
    subprocess.run(command, check=True, capture_output=True)
    broker.start(f"password_file {passwords}")
    run = ("run", model_file, recording, "--mqtt")
    status, out, err = cli(*run, broker.url.replace("//", "//pi:hunter2@"))
    assert (status, out) == (1, "")
    assert "refused the connection" in err
    assert "hunter2" not in err
    assert cli(*run, broker.url.replace("//", "//pi:p%40ss%2F1@"))[0] == 0
    monkeypatch.setenv("EDGEHAR_MQTT_USERNAME", "pi")
    monkeypatch.setenv("EDGEHAR_MQTT_PASSWORD", "p@ss/1")
    assert cli(*run, broker.url)[0] == 0


def test_tls_checks_the_broker_and_shows_a_certificate(cli, broker, model_file, recording):
    key, cert = broker.folder / "key.pem", broker.folder / "cert.pem"
    request = "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -subj /CN=test"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert]
    subprocess.run(
        [need_program("openssl"), *request.split(), *names], check=True, capture_output=True
    )
    files = (f"cafile {cert}", f"certfile {cert}", f"keyfile {key}")
    broker.start("allow_anonymous true", "require_certificate true", *files)
    run = ("run", model_file, recording, "--json", "--mqtt", broker.url.replace("mqtt", "mqtts"))
    status, _, err = cli(*run)
    assert status == 1
    assert "--mqtt-ca" in err
    assert cli(*run, "--mqtt-ca", cert)[0] == 1
    status, out, _ = cli(*run, "--mqtt-ca", cert, "--mqtt-cert", cert, "--mqtt-key", key)
    assert status == 0
    assert json_lines(out)


def test_a_home_made_authority_is_accepted_where_python_is_strict(
    cli, broker, model_file, recording, monkeypatch
):
    def strict_context(**options):  # as from Python 3.13
        context = usual(**options)
        context.verify_flags |= ssl.VERIFY_X509_STRICT
        return context

    usual, request = ssl.create_default_context, "req -x509 -nodes -newkey ed25519 -subj /CN="
    monkeypatch.setattr(ssl, "create_default_context", strict_context)
    signed = "-CA ca.pem -CAkey ca.key -addext subjectAltName=IP:127.0.0.1"
    for rest in ("home -keyout ca.key -out ca.pem", f"pi -keyout pi.key -out pi.pem {signed}"):
        command = [need_program("openssl"), *(request + rest).split()]
        subprocess.run(command, cwd=broker.folder, check=True, capture_output=True)
    ca, cert, key = (broker.folder / name for name in ("ca.pem", "pi.pem", "pi.key"))
    broker.start("allow_anonymous true", f"certfile {cert}", f"keyfile {key}")
    run = ("run", model_file, recording, "--mqtt", broker.url.replace("mqtt", "mqtts"))
    assert cli(*run, "--mqtt-ca", ca)[0] == 0
    assert cli(*run)[0] == 1


def test_a_file_needs_its_broker(cli, broker, model_file, recording):
    status, out, err = cli("run", model_file, recording, "--mqtt", broker.url)
    assert (status, out) == (1, "")
    assert "can't reach the MQTT broker" in err


@pytest.mark.parametrize(
    "url",
    [
        "http://localhost",
        "mqtt://",
        "mqtt://u:secret@localhost:x",
        "mqtt://localhost/a/#",
        "mqtt://localhost/$SYS",
    ],
)
def test_a_bad_address_is_refused_without_being_quoted(url):
    with pytest.raises(UsageError) as raised:
        parse_broker(url, Tls())
    assert "secret" not in str(raised.value)


def test_a_fault_is_published_and_withdrawn(broker):
    broker.start()
    heard, walk = broker.listen(), motion("walking", 8)
    with live_output(broker, Scripted([])) as output:
        output.update(Recognizer(small_model()).push(np.concatenate([walk, np.nan * walk, walk])))
        wait_until(lambda: len(heard.get("home/wrist/label", ())) == 4)
    assert heard["home/wrist/label"][:4] == ["unknown", "walking", "unknown", "walking"]
    assert heard["home/wrist/health"][-3:] == ["ok", "missing values", "ok"]


def test_a_broker_that_accepts_and_then_closes_is_retried(broker, caplog):
    def hang_up_once():
        with listener:
            listener.accept()[0].close()

    listener = socket.create_server(("127.0.0.1", broker.port))
    (proxy := threading.Thread(target=hang_up_once)).start()
    with live_output(broker, Scripted([])) as output:
        proxy.join()
        output.update(Recognizer(small_model()).push(motion("walking", 3)))
        broker.start()
        heard = broker.listen()
        wait_until(lambda: last(heard, "label") == "walking")
    assert "trying again" in caplog.text
