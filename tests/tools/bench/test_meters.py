import pytest

from edgehar_tools.bench.machine import this_machine
from edgehar_tools.bench.meters import find_meter

PMIC = """\
   3V3_SYS_A current(1)=0.50000000A
  VDD_CORE_A current(7)=2.00000000A
  VDD_CORE_V volt(9)=0.90000000V
   3V3_SYS_V volt(15)=3.30000000V
     EXT5V_V volt(24)=5.10000000V
"""


@pytest.fixture
def tree(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))

    def write(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
            (tmp_path / name).chmod(0o700)
        return tmp_path

    return write


def test_power_chip_pairs_its_rails_by_name(tree):
    meter = find_meter(tree({"bin/vcgencmd": f"#!/bin/sh\necho '{PMIC}'"}))
    assert meter.read() == pytest.approx(0.5 * 3.3 + 2 * 0.9)


def test_older_pi_and_a_graphics_card_are_no_meters(tree):
    files = {
        "bin/vcgencmd": "#!/bin/sh\necho 'error=1 error_msg=\"Command not registered\"'",
        "sys/class/hwmon/hwmon0/name": "amdgpu",
        "sys/class/hwmon/hwmon0/power1_input": 9000000,
    }
    assert find_meter(tree(files)) is None


def test_hwmon_is_in_microwatts_and_names_its_shunt(tree):
    files = {"name": "ina219", "power1_input": 2540000, "shunt_resistor": 10000}
    meter = find_meter(tree({f"sys/class/hwmon/hwmon3/{k}": v for k, v in files.items()}))
    with meter.sampling() as readings:
        pass
    assert meter.mean_w(readings) == pytest.approx(2.54)
    assert "0.01 ohm" in meter.name


def test_rapl_counter_may_wrap(tree):
    folder = "sys/class/powercap/intel-rapl:0"
    root = tree({f"{folder}/energy_uj": 99_000_000, f"{folder}/max_energy_range_uj": 100_000_000})
    meter = find_meter(root)
    before = meter.read()
    tree({f"{folder}/energy_uj": 5_000_000})
    assert meter.mean_w([(10.0, before), (12.0, meter.read())]) == pytest.approx(3.0)


def test_meter_that_stops_answering_gives_unknown(tree):
    folder = "sys/class/hwmon/hwmon0"
    meter = find_meter(tree({f"{folder}/name": "ina226", f"{folder}/power1_input": 1}))
    tree({f"{folder}/power1_input": ""})
    with meter.sampling() as readings:
        pass
    assert meter.mean_w(readings) is None


def test_board_is_named_before_its_processor(tree):
    assert this_machine(tree({"proc/cpuinfo": "model name\t: Chip 9"})).name == "Chip 9"
    assert (
        this_machine(tree({"proc/device-tree/model": "Raspberry Pi 5\0"})).name == "Raspberry Pi 5"
    )
