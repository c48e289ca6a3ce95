"""What a watch would sense on a swinging forearm. It is made up, from simple mechanics.

The watch's x runs along the forearm towards the elbow, and its z out of its face. The forearm
swings about z, and the body that carries it bounces.
"""

from dataclasses import dataclass

import numpy as np

from edgehar.base.channels import GRAVITY_MPS2

RATE_HZ = 50.0
_LEVER_M = 0.45


@dataclass(frozen=True)
class Arm:
    raised_deg: float  # 0 hangs down, and 90 points forward.
    face_up_deg: float = 0.0  # At 0, the watch faces sideways.
    pace_hz: float = 1.0
    swing_deg: float = 0.0
    bounce_mps2: float = 0.0  # upwards, at mid-swing, where a walker is highest and a runner lowest
    twist_deg: float = 0.0  # The forearm turns about itself as it swings.
    heel_mps2: float = 0.0  # The jolt of each step, at the ends of the swing.
    stroke_mps2: tuple[float, float, float] = (0.0, 0.0, 0.0)  # to and fro, on the watch's axes
    knock_mps2: float = 0.0  # The hand is stopped short along z, once a swing.


ARMS = {
    "standing": Arm(15),
    "sitting": Arm(80, face_up_deg=60),
    "walking": Arm(15, 15, pace_hz=0.9, swing_deg=18, bounce_mps2=-2, twist_deg=6, heel_mps2=4),
    "jogging": Arm(85, pace_hz=1.35, swing_deg=20, bounce_mps2=11),
    "brushing_teeth": Arm(135, 20, pace_hz=4.5, swing_deg=0.5, stroke_mps2=(3, 1.5, 1)),
    "clapping": Arm(100, 10, pace_hz=2.8, stroke_mps2=(0, 2, 8), knock_mps2=40),
}


def wrist_motion(label, seed, seconds=20.0):
    """Six axes in SI units, with the pace, strength and posture of the person that `seed` picks."""
    arm, rng = ARMS[label], np.random.default_rng(seed)
    pace_radps, strength = (
        2 * np.pi * arm.pace_hz * rng.uniform(0.93, 1.07),
        rng.uniform(0.85, 1.15),
    )
    raised, face_up = np.radians(rng.normal([arm.raised_deg, arm.face_up_deg], 3))
    phase = pace_radps * np.arange(round(seconds * RATE_HZ)) / RATE_HZ
    swing = np.radians(arm.swing_deg) * strength
    angle, turn_radps = raised + swing * np.sin(phase), swing * pace_radps * np.cos(phase)
    up_mps2 = GRAVITY_MPS2 + arm.bounce_mps2 * strength * np.cos(2 * phase)
    up_mps2 += arm.heel_mps2 * strength * _jolts(2 * phase - np.pi / 2, 8)
    along = up_mps2 * np.cos(angle) + _LEVER_M * turn_radps**2
    across = up_mps2 * np.sin(angle) - _LEVER_M * swing * pace_radps**2 * np.sin(phase)
    twist = np.radians(arm.twist_deg) * strength
    cos, sin = np.cos(face_up + twist * np.sin(phase)), np.sin(face_up + twist * np.sin(phase))
    acc = np.column_stack([along, -across * cos, across * sin])
    acc += np.outer(strength * np.sin(phase), arm.stroke_mps2)
    acc[:, 2] += arm.knock_mps2 * strength * _jolts(phase, 24)
    gyro = np.column_stack([twist * pace_radps * np.cos(phase), turn_radps * sin, turn_radps * cos])
    # A stroke along z is a turn about the elbow.
    gyro[:, 1] -= arm.stroke_mps2[2] * strength / (_LEVER_M * pace_radps) * np.cos(phase)
    return np.hstack([acc + rng.normal(0, 0.02, acc.shape), gyro + rng.normal(0, 0.005, acc.shape)])


def _jolts(phase, sharpness):
    """A pulse at each crest of the sine. They average to 0, so the wearer stays in place."""
    pulses = np.maximum(np.sin(phase), 0) ** sharpness
    return pulses - pulses.mean()
