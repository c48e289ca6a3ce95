"""What particular apps leave unsaid. General rules do the rest: most apps need only a name."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from edgehar.formats.names.columns import Column
from edgehar.formats.names.worn import HEADPHONE, WRIST


@dataclass(frozen=True)
class Rule:
    """What a column is, where `pattern` matches the whole of `FILE STEM/COLUMN NAME`."""

    pattern: str
    role: str | None = None
    unit: str | None = None  # unless the file states one
    axis: str = ""  # where the name doesn't tell it
    rank: int | None = None  # among rivals for its role


@dataclass(frozen=True)
class App:
    """The patterns are looked for in the preamble, the header (joined by commas) and metadata.

    Without a header, the first row stands in for it. A worn device's table adds `worn: NAME`.
    """

    name: str
    mark: str
    rules: tuple[Rule, ...] = ()
    apple_sign: str | None = None  # Where this is found too, a device lying face up reads -1 g.
    apple_unit: str | None = None  # Gravity in this unit shows that sign too.
    platform_mark: str | None = None  # Where this is missing, the sign can't be known.
    platform_doubt: str = ""  # what is then assumed, and the remedy
    names_files_by_sensor: bool = False  # and by nothing in them
    writes_placeholders: bool = False  # zeros for each sensor until its first sample
    sleeps_as_zeros: bool = False  # It writes rows of zeros while it saves power.
    no_label: str | None = None  # the label that means none
    columns: tuple[str, ...] = ()  # where it writes no header
    has_takes: bool = False  # Blank lines part them.
    refusal: str | None = None  # It holds no samples: the cause and the remedy.

    def apply(self, columns: Sequence[Column], stem: str) -> list[Column]:
        ruled = []
        for column in columns:
            for rule in self.rules:
                if re.fullmatch(rule.pattern, f"{stem}/{column.text}", re.IGNORECASE | re.DOTALL):
                    role, axis = rule.role or column.role, rule.axis or column.axis
                    column = replace(column, role=role, axis=axis, unit=column.unit or rule.unit)
                    column = column if rule.rank is None else replace(column, rank=rule.rank)
            ruled.append(column)
        return ruled


_AS_APPLE_GIVES_IT = r"(?s)\A(?!.*standardisation: true)"
_ON_AN_IPHONE = _AS_APPLE_GIVES_IT + ".*platform: ios"
_FUSED = (
    Rule(r".*/acceleration.?[xyz]", "linacc"),
    Rule(r".*/rotation.?rate.?[xyz]", unit="rad/s"),
)

APPS = (
    App("plain format", r"^time_s,(\w+_)?(acc|linacc|gyro|mag)_x_(mps2|radps|ut)\b"),
    App(
        "Sensor Logger's watch",
        rf"^worn: {WRIST}$",
        _FUSED,
        apple_sign=_ON_AN_IPHONE,
        apple_unit="g",
    ),
    App(
        "Sensor Logger's headphones",
        rf"{_AS_APPLE_GIVES_IT}.*^worn: {HEADPHONE}$",
        (
            *_FUSED,
            Rule(r".*/acceleration.?[xyz]", unit="g"),
            Rule(r".*/gravity.?[xyz]", unit="m/s2"),
        ),
        apple_sign="",
        platform_mark=r"platform: ",
        platform_doubt="Standardise Units & Frames is taken to be off: if it was on",
    ),
    App("Sensor Logger's headphones", rf"^worn: {HEADPHONE}$", _FUSED),
    App(
        "Sensor Logger",
        r"\bseconds_elapsed\b",
        (
            Rule(r"(.*[^a-z]|watch)?accelerometer[^a-z]*/[xyz]", "linacc", "m/s2"),
            Rule(r".*(gravity|totalacceleration)[^a-z]*/[xyz]", unit="m/s2"),
            Rule(r".*gyroscope.*/[xyz]|.*/(gyroscope|rotationrate).*[xyz]", unit="rad/s"),
            Rule(r".*magnetometer.*/[xyz]", unit="uT"),
        ),
        apple_sign=_ON_AN_IPHONE,
        platform_mark=r"platform: ",
        platform_doubt="the sign of acceleration is left as it is: if it comes from an iPhone",
        names_files_by_sensor=True,
    ),
    App(
        "SensorLog",
        r"\baccelerometerAccelerationX|\bmotionUserAccelerationX",
        (
            Rule(
                r".*/(accelerometerAcceleration|motion(UserAcceleration|Gravity))[xyz].*", unit="g"
            ),
            Rule(r".*/(gyroRotation|motionRotationRate)[xyz].*", unit="rad/s"),
            Rule(r".*/(magnetometer|motionMagneticField)[xyz].*", unit="uT"),
            Rule(r".*/activity(\(txt\))?", "ignored"),  # the phone's own guess
        ),
        apple_sign="",
        no_label="0",
    ),
    App(
        "Core Motion",
        r"(?s)\A(?=.*\buser_?acc(el|eleration)?[._ ]?x).*(attitude|rotation_?rate)",
        (
            Rule(r".*/(user_?acc(el|eleration)?|gravity).?[xyz]", unit="g"),
            Rule(r".*/rotation_?rate.?[xyz]", unit="rad/s"),
        ),
        apple_sign="",
    ),
    App(
        "ROS",
        r"(?s)\A(?=.*\blinear_acceleration[./]x).*\bangular_velocity[./]x",
        (
            Rule(r".*linear_acceleration[./][xyz]", "acc", "m/s2"),
            Rule(r".*angular_velocity[./][xyz]", unit="rad/s"),
            Rule(r".*header[./]stamp", rank=-1),  # %time is when the message was received.
        ),
    ),
    App(
        "Physics Toolbox",
        r"\bgFx\b|^time,wx\b|^time,ax\b[^,]*,ay[^,]*,az[^,]*,(.*,)?(aT|atotal|wT|wtotal)\b",
        (
            Rule(r".*/gF[xyz].*", "acc", "g"),
            Rule(r".*/a[xyz]\b.*", "linacc", "m/s2"),
            Rule(r".*/w[xyz]\b.*", unit="rad/s"),
            Rule(r".*/B[xyz]\b.*", unit="uT"),
        ),
        writes_placeholders=True,
    ),
    App(
        "Xsens DOT",
        r"(?s)\A(?!.*(^//|Quat_q0|Mat\[|UTC_Nano)).*\bSampleTimeFine\b",
        (
            Rule(r".*/SampleTimeFine", unit="us"),
            Rule(r".*/Acc_[xyz]", unit="m/s2"),
            Rule(r".*/FreeAcc_[xyz]", unit="m/s2"),
            Rule(r".*/Gyr_[xyz]", unit="deg/s"),
        ),
    ),
    App(
        "Xsens MT Manager",
        r"(?s)^//.*\bAcc_X\b.*\bGyr_X\b|\bSampleTimeFine\b",
        (
            Rule(r".*/SampleTimeFine", unit="100 us"),
            Rule(r".*/(Free)?Acc_[xyz]", unit="m/s2"),
            Rule(r".*/Gyr_[xyz]", unit="rad/s"),
        ),
    ),
    App(
        "ActiGraph",
        r"(?s)\A(?!.*Accelerometer X)(?=.*\bAxis ?1,|.*ActiGraph.*Epoch Period \S+ 00:(?!00:00))"
        r".*(ActiGraph|\bSteps\b|Vector Magnitude)",
        refusal="holds counts for each epoch, not acceleration: export it from ActiLife as raw CSV",
    ),
    App(
        "ActiGraph",
        r"ActiGraph",
        (Rule(r".*/Accelerometer [xyz]", unit="g"), Rule(r".*/Gyroscope [xyz]", unit="deg/s")),
        sleeps_as_zeros=True,
    ),
    App("MetaWear", r"^epoch? \(ms\),.*x-axis"),
    App("WitMotion", r"\bAsX\(|\bWT\d{3}"),
    App("Shimmer", r"Accel_(LN|WR)_X|^Shimmer"),
    App("x-io", r"^(Packet number|Time \(s\)),Gyroscope X \(deg/s\),"),
    App("phyphox", r"^Time \(s\),((Linear )?Acceleration |Gyroscope |Magnetic field )?x \("),
    App("Edge Impulse", r"^# Edge Impulse|^timestamp,accX,accY,accZ"),
    App(
        "Polar Sensor Logger",
        r"^Phone timestamp,sensor timestamp",
        (Rule(r".*/[xyz] \[G\]", "mag"),),  # gauss; its acceleration is in mg
    ),
    App(
        "Movesense",
        r"\bArrayAcc\.x",
        (
            Rule(r".*ArrayAcc\.[xyz]", unit="m/s2"),
            Rule(r".*ArrayGyro\.[xyz]", unit="deg/s"),
        ),
    ),
    App(
        "micro:bit CreateAI",
        r"^# micro:bit",
        (Rule(r".*/[xyz]", "acc"),),
        apple_sign="",
        has_takes=True,
    ),
    App(
        "Empatica E4",
        r"^Row of the sample rate: 32 Hz",
        columns=("acc_x (g/64)", "acc_y (g/64)", "acc_z (g/64)"),
    ),
    App(
        "TensorFlow's magic wand",
        r"^-[,;\t]-[,;\t]-\s*$",
        columns=("acc_x (mg)", "acc_y (mg)", "acc_z (mg)"),
        has_takes=True,
    ),
    App(
        "WISDM",
        r"\A\d+,[A-Za-z]+,\d+(, ?-?[\d.E-]+){3};\s*\Z",
        columns=("subject", "label", "time", "x", "y", "z"),
    ),
)
UNKNOWN_APP = App("", "")


def is_found(pattern: str | None, evidence: str) -> bool:
    flags = re.IGNORECASE | re.MULTILINE
    return pattern is not None and re.search(pattern, evidence, flags) is not None


def find_app(evidence: str) -> App:
    return next((app for app in APPS if is_found(app.mark, evidence)), UNKNOWN_APP)
