"""udp:// and mqtt://, with real sockets on loopback and a real broker."""

import json
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import numpy as np
import pytest

import edgehar
from benchmarks.links import numbered, row_numbers
from edgehar.base.errors import DeviceError, UsageError
from edgehar.devices.connection import Connection
from edgehar.devices.families.witmotion import protocol as witmotion
from edgehar.devices.links.subscription import Subscription
from edgehar.devices.links.udp import UdpLink
from edgehar_sim.devices import simulate
from edgehar_sim.faults import Faults
from edgehar_sim.wires.datagrams import free_port
from tests.fixtures import CHANNELS, session, small_model
from tests.live_support import read_rows, wait_until
from tests.machine import need_module, need_program

NUMBERED = numbered(3000)
HEADER = ",".join(("time_s", *CHANNELS)) + "\n"
LINES = [
    ",".join(map(repr, row)) + "\n"
    for row in np.column_stack([NUMBERED.times_s, NUMBERED.samples]).tolist()
]


@pytest.fixture
def url():
    return f"udp://127.0.0.1:{free_port(socket.SOCK_DGRAM)}"


@contextmanager
def sender(url, host="127.0.0.1"):
    with socket.socket(type=socket.SOCK_DGRAM) as link:
        link.bind((host, 0))
        place = ("127.0.0.1", int(url.rpartition(":")[2]))
        yield lambda data: link.sendto(data.encode() if isinstance(data, str) else data, place)


@contextmanager
def heard(url, messages, monkeypatch, **options):
    """A source that was sent these as soon as it listened."""
    listen = UdpLink.open
    with sender(url) as send:
        monkeypatch.setattr(UdpLink, "open", lambda link: (listen(link), [*map(send, messages)]))
        with edgehar.open_source(url, **options) as source:
            yield source


@pytest.mark.parametrize("device", ["udp-text", "udp-frames", "mqtt-text", "mqtt-frames"])
def test_the_labels_are_the_recordings_own(device):
    if "mqtt" in device:
        need_module("paho")
        need_program("mosquitto")
    recording, got = session(seconds_each=5, seed=9), []
    expected = edgehar.Recognizer(small_model()).push(recording.samples)
    with simulate(recording, device, 30) as board:
        assert not board.wait(0.2)  # It waits for its reader.
        with edgehar.open_source(board.source) as source:
            reads = edgehar.Recognizer(small_model())._follow(source)
            wait_until(lambda: got.extend(next(reads)[1]) or len(got) == len(expected))
    assert [(p.time_s, p.label) for p in got] == [(p.time_s, p.label) for p in expected]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("device", ["udp-text", "udp-frames"])
def test_lost_doubled_and_late_packets_give_no_wrong_sample(device, seed):
    faults = Faults(lose_packets=0.1, double_packets=0.2, swap_packets=0.2, seed=seed)
    with simulate(NUMBERED, device, 20, faults) as board, edgehar.open_source(board.source) as got:
        samples, times_s = read_rows(got, 600)
    rows = np.array(row_numbers(samples))
    assert np.diff(rows).min() == 1
    assert got.rate_hz == 100
    assert rows[-1] - rows[0] + 1 - len(rows) <= got.health.lost_samples < 0.5 * got.health.samples
    assert 700 < rows[-1] < 1100
    np.testing.assert_allclose(samples, NUMBERED.samples[rows], atol=0.003)
    np.testing.assert_allclose(times_s - times_s[0], (rows - rows[0]) / 100, atol=1e-6)


def test_single_lines_need_no_end_and_are_put_right_too(url, monkeypatch):
    order = [1, 0, 2, 2, 4, 3, 5, 9, 6, 7, 8, 9, *range(10, 150), 148, 120, *range(150, 160)]
    with heard(url, [HEADER, *(LINES[at].strip() for at in order)], monkeypatch) as source:
        rows = row_numbers(read_rows(source, 152)[0])
    assert rows == sorted(set(rows))
    assert rows[-140:] == list(range(rows[-1] - 139, rows[-1] + 1))


TEXT = HEADER + "".join(LINES[:200])


@pytest.mark.parametrize(
    "parts",
    [
        [TEXT[at : at + 256] for at in range(0, len(TEXT), 256)],
        [TEXT[at : at + 20] for at in range(0, 3000, 20)],
        [HEADER, *LINES[:50], LINES[50][:-3], LINES[50][-3:], *LINES[51:200]],
        [HEADER, *LINES[:50], LINES[50][:2], LINES[50][2:], *LINES[51:200]],
    ],
    ids=["by a bridge", "finely", "in the last number", "in the first"],
)
def test_a_sender_that_cuts_its_lines_is_refused(url, monkeypatch, parts):
    with pytest.raises(DeviceError, match="send whole lines"), heard(url, parts, monkeypatch):
        pass


@pytest.mark.parametrize(
    "pack",
    [
        json.dumps,
        lambda rows: "".join(map(json.dumps, rows)),
        lambda rows: HEADER + "\n".join(",".join(map(repr, row.values())) for row in rows),
    ],
    ids=["a JSON list", "JSON objects", "lines with exponents"],
)
def test_a_batch_gives_all_of_its_samples(url, monkeypatch, pack):
    table = np.column_stack([NUMBERED.times_s, NUMBERED.samples])[:200]
    table[3::5, -1] = 3e-05
    rows = [dict(zip(HEADER.strip().split(","), row, strict=True)) for row in table.tolist()]
    with heard(url, [pack(rows[at : at + 5]) for at in range(0, 200, 5)], monkeypatch) as source:
        np.testing.assert_array_equal(read_rows(source, 200)[0], table[:, 1:])


def test_a_quick_restart_is_not_taken_for_late_lines(url, monkeypatch):
    again = [f"{at / 100},{line.partition(',')[2]}" for at, line in enumerate(LINES[500:550])]
    with heard(url, [HEADER, *LINES[:150], *again], monkeypatch) as source:
        blocks = []
        wait_until(lambda: blocks.append(source.read()) or blocks[-1].after_break)
    assert row_numbers(np.vstack([b.samples for b in blocks[:-1]])) == list(range(150))
    assert row_numbers(blocks[-1].samples)[0] == 500


def test_a_first_sender_without_samples_is_passed_over(monkeypatch):
    listen = UdpLink.open

    def listen_and_hear_a_stranger(link):
        with sender(link.name) as send:
            listen(link), send("online"), link.receive()

    monkeypatch.setattr(UdpLink, "open", listen_and_hear_a_stranger)
    with simulate(NUMBERED, "udp-frames") as board, edgehar.open_source(board.source) as source:
        assert source.channels == CHANNELS


def test_text_without_times_keeps_its_repeats_and_is_warned_of(url, monkeypatch, caplog):
    with heard(url, ["0.00,0.01,1.00"] * 250, monkeypatch, rate_hz=50) as source:
        read_rows(source, 245)
    assert "has no times, so a lost, doubled or late message goes unnoticed" in caplog.text


def test_the_halves_of_two_witmotion_frames_are_never_joined(url, monkeypatch):
    counts = np.arange(1, 101, dtype="<i2").repeat(9).reshape(-1, 9)
    data = b"".join(witmotion.BLE_SAMPLE + row.tobytes() for row in counts)
    parts = [data[: 7 + 100], *(data[at : at + 100] for at in range(207, len(data), 200))]
    with heard(url, parts, monkeypatch, rate_hz=50) as source:
        values = np.rint(read_rows(source, 30)[0] / witmotion.SCALES)
    whole = values[~np.isnan(values[:, 0])]
    assert len(whole) > 20
    assert (whole == whole[:, :1]).all()


@pytest.mark.parametrize("device", ["udp-frames", "udp-text", "mqtt-frames"])
def test_a_sensor_that_comes_back_is_read_again_after_a_break(device, monkeypatch):
    monkeypatch.setattr(Connection, "silence_s", 0.4)
    faults = Faults(outage_s=0.1)
    with simulate(NUMBERED, device, 2, faults) as board, edgehar.open_source(board.source) as got:
        board.inject("disconnect")
        wait_until(lambda: got.read().after_break)
    assert got.health.reconnections == 1


def test_a_restart_is_not_taken_for_late_frames():
    with simulate(NUMBERED, "udp-frames", 5) as board, edgehar.open_source(board.source) as got:
        read_rows(got, 20)
        board.inject("reset")
        wait_until(lambda: got.read().after_break, 5)


def test_one_sender_is_taken_and_an_oversized_message_is_refused(url, caplog):
    with closing(UdpLink(url)) as link, sender(url) as first, sender(url) as second:
        link.open()
        second(bytes(20_000)), first("a"), second("b"), second("b"), first("c")
        assert (link.receive(), link.bad_frames) == ([b"a", b"c"], 1)
    assert [text.split()[1] for text in caplog.messages] == ["refuses", "is"]


def test_it_listens_only_where_and_to_whom_it_was_told(url):
    elsewhere = url.replace("127.0.0.1", "127.0.0.2")
    with closing(UdpLink(elsewhere)) as link, sender(url) as send:
        link.open()
        send("a")
        assert link.receive() == []
    with closing(UdpLink(f"{url}?from=127.0.0.3")) as link, sender(url) as send:
        link.open()
        with sender(url, "127.0.0.3") as chosen:
            send("a"), chosen("b")
        assert link.receive() == [b"b"]
        with pytest.raises(DeviceError, match="another program has the port"):
            edgehar.open_source(url)


@pytest.mark.parametrize(
    "address",
    [
        "udp://",
        "udp://:5005",
        "udp://127.0.0.1",
        "udp://127.0.0.1:99999",
        "udp://127.0.0.1:5005?from=me",
        "mqtt://pi:secret@127.0.0.1",
        "mqtt://pi:secret@127.0.0.1:x/a",
        "mqtt://pi:secret@127.0.0.1/a/#/b",
        "mqtt://pi:secret@127.0.0.1/a?ca=ca.pem",
        "left-wrist=mqtt://pi:secret@127.0.0.1/a",
        "mqtt:/pi:secret@127.0.0.1/a",
        "mqtts://pi:secret?@127.0.0.1/a?what=1",
    ],
)
def test_an_address_that_cannot_be_read_is_refused_without_its_password(address):
    with pytest.raises(UsageError, match="can't be read") as refusal:
        edgehar.open_source(address)
    assert "secret" not in str(refusal.value)


def publish(broker, topic, payload, **options):
    from paho.mqtt.publish import single

    single(topic, payload, qos=1, hostname="127.0.0.1", port=broker.port, **options)


def test_one_topic_is_taken_and_what_is_retained_or_oversized_is_not(broker, caplog):
    broker.start()
    publish(broker, "imu/old", "old", retain=True)
    with closing(Subscription("imu", f"mqtt://127.0.0.1:{broker.port}/imu/+")) as link:
        link.open()
        for topic, payload in zip("baaaba", [20_000, 1, 1_000_000, 2, 3, 4], strict=True):
            publish(broker, f"imu/{topic}", bytes(payload))
        got = []
        wait_until(lambda: got.extend(link.receive()) or len(got) == 3)
    assert ([len(message) for message in got], link.bad_frames) == ([1, 2, 4], 1)
    assert "is reading imu/a, and ignores imu/b" in caplog.text


def test_it_logs_in_over_tls_and_never_shows_the_password(broker, cli):
    key, cert, passwords = (broker.folder / name for name in ("key", "cert", "passwords"))
    request = "req -x509 -nodes -newkey ed25519 -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    for command in (
        [need_program("openssl"), *request.split(), "-keyout", key, "-out", cert],
        [need_program("mosquitto_passwd"), "-c", "-b", passwords, "pi", "hunter2"],
    ):
        subprocess.run(command, check=True, capture_output=True)
    broker.start(f"certfile {cert}", f"keyfile {key}", f"password_file {passwords}")
    url = f"mqtts://pi:hunter2@127.0.0.1:{broker.port}/imu"
    for wrong, text in ((url, "?ca=FILE"), (f"{url}?ca={cert}".replace("pi:", "po:"), "refused")):
        status, _, err = cli("doctor", wrong)
        assert (status, text in err, "hunter2" in err) == (1, True, False)
    login = {"auth": {"username": "pi", "password": "hunter2"}, "tls": {"ca_certs": str(cert)}}
    with ThreadPoolExecutor() as pool:
        opening = pool.submit(edgehar.open_source, f"{url}?ca={cert}")
        messages = (HEADER + "".join(LINES[at : at + 20]) for at in range(0, 3000, 20))
        wait_until(lambda: publish(broker, "imu", next(messages), **login) or opening.done())
    with opening.result() as source:
        assert source.name == url.replace("pi:hunter2@", "")
        assert source.channels == CHANNELS


def test_a_broker_of_the_older_protocol_is_spoken_to_in_that():
    need_module("paho")
    levels = []

    def serve(listener):
        for answers in ([b"\x20\x02\x00\x01"], [b"\x20\x02\x00\x00", b"\x90\x03\x00\x01\x00"]):
            with listener.accept()[0] as client:
                for answer in answers:
                    levels.extend(client.recv(999).partition(b"MQTT")[2][:1])
                    client.sendall(answer)

    with socket.create_server(("127.0.0.1", 0)) as listener:
        threading.Thread(target=serve, args=[listener], daemon=True).start()
        with closing(
            Subscription("imu", f"mqtt://127.0.0.1:{listener.getsockname()[1]}/a")
        ) as link:
            link.open()
    assert levels == [5, 4]
