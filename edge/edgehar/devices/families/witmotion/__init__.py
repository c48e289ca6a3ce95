"""WitMotion sensors, on a cable or over BLE."""

from edgehar.devices.families.witmotion.protocol import (
    WitBleDecoder,
    WitSerialDecoder,
    WitUsbDecoder,
)
from edgehar.devices.families.witmotion.set_up import open_service, set_up_serial
from edgehar.devices.family import Family, WireFormat
from edgehar.devices.links.profile import Profile

_UUID = "0000ffe{}-0000-1000-8000-00805f9a34fb"  # 9a, not the standard 9b
PROFILE = Profile("WitMotion", _UUID.format(5), _UUID.format(4), _UUID.format(9), name_hint="WT")
FAMILY = Family(
    {
        "witmotion": WireFormat(
            lambda link, _: WitSerialDecoder(link.has_messages), 9600, True, set_up_serial
        ),
        "witmotion-usb": WireFormat(
            lambda link, _: WitUsbDecoder(link.has_messages), 115200, True, set_up_serial
        ),
        "witmotion-ble": WireFormat(lambda link, _: WitBleDecoder(link.has_messages)),
    },
    {PROFILE: open_service},
)
