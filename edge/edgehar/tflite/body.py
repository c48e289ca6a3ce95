"""Takes away the conversions from float or uint8 that a converter puts around an int8 network."""

import struct
from collections.abc import Sequence

from edgehar.tflite.flatbuffer import FlatTable
from edgehar.tflite.schema import MAX_OPERATORS, FileGraph, FileOperator, parse

_CONVERSIONS = ("QUANTIZE", "DEQUANTIZE", "RESHAPE", "EXPAND_DIMS", "SQUEEZE")


def int8_body(content: bytes) -> bytes:
    """The same file with an int8 input and output. It is left as it is if it has no such body."""
    file = parse(content)
    if len(file.inputs) != 1 or len(file.outputs) != 1:
        return content
    (first,), (last,), operators = file.inputs.values(), file.outputs.values(), [*file.operators]
    while file.tensors[first].type != "int8":
        readers = [each for each in operators if first in each.inputs]
        if not _is_one_conversion(file, readers):
            return content
        first = readers[0].outputs[0]
        operators.remove(readers[0])
    while file.tensors[last].type != "int8":
        writers = [each for each in operators if last in each.outputs]
        if not _is_one_conversion(file, writers) or any(last in o.inputs for o in operators):
            return content
        last = writers[0].inputs[0]
        operators.remove(writers[0])
    return _with_only(content, [file.operators.index(each) for each in operators], first, last)


def _is_one_conversion(file: FileGraph, operators: Sequence[FileOperator]) -> bool:
    if len(operators) != 1 or not operators[0].inputs or len(operators[0].outputs) != 1:
        return False
    name, (source, *settings) = operators[0].name, operators[0].inputs
    is_fixed = all(file.tensors[index].constant is not None for index in settings)
    return name in _CONVERSIONS and is_fixed and min(source, *operators[0].outputs) >= 0


def _with_only(content: bytes, kept: Sequence[int], first: int, last: int) -> bytes:
    """Nothing moves: the list of operators is cut short, and the ports name other tensors."""
    edited, model = bytearray(content), FlatTable.root(content)
    main = model.tables(2, MAX_OPERATORS)[0]
    operators, start = main.tables(3, MAX_OPERATORS), main.vector(3, 4, MAX_OPERATORS)[0]
    if len(kept) == len(operators):
        return content
    offsets = [operators[index].position - start - 4 * place for place, index in enumerate(kept)]
    struct.pack_into(f"<I{len(kept)}i", edited, start - 4, len(kept), *offsets)
    for slot, tensor in ((1, first), (2, last)):
        struct.pack_into("<i", edited, main.vector(slot, 4, 64)[0], tensor)
    if model.tables(7, 64):  # A signature names the old ports, and has no room for new ones.
        struct.pack_into("<I", edited, model.vector(7, 4, 64)[0] - 4, 0)
    return bytes(edited)
