"""Boards that print text: the well-known example sketches, and anyone's own."""

from dataclasses import replace

from edgehar.devices.connection import Request
from edgehar.devices.family import Family, WireFormat
from edgehar.devices.links.link import Link
from edgehar.formats.message_text import MessageText
from edgehar.formats.names.sketches import SKETCHES
from edgehar.formats.text_decoder import TextDecoder


def _decoder(link: Link, request: Request) -> TextDecoder:
    options = replace(request.read, sketch=request.options.device)
    if link.has_messages:
        return MessageText(link.name, options)
    return TextDecoder(link.name, options, is_live=link.can_overflow)


FAMILY = Family(
    {
        **{
            name: WireFormat(_decoder, sketch.baud, is_tried=name == "text")
            for name, sketch in SKETCHES.items()
        },
        "nus-text": WireFormat(_decoder),
    }
)
