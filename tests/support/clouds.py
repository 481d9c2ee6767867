"""Point clouds, as PCD and LAS."""
import struct

import numpy as np

LAS_FORMATS = {0: (20, 0), 1: (28, 0), 2: (26, 20), 3: (34, 28), 5: (63, 28), 6: (30, 0), 7: (36, 30), 10: (67, 30)}


def lzf(data: bytes) -> bytes:
    """Greedy, and slow."""
    out, at = b"", 0
    while at < len(data):
        length, window = 2, max(at - 8192, 0)
        while length < min(264, len(data) - at) and data.rfind(data[at:at + length + 1], window, at + length) >= 0:
            length += 1
        if length < 3:
            out, at = out + b"\0" + data[at:at + 1], at + 1
            continue
        distance = at - data.rfind(data[at:at + length], window, at + length - 1) - 1
        out += bytes([min(length - 2, 7) << 5 | distance >> 8, *[length - 9] * (length >= 9), distance & 255])
        at += length
    return out


def pcd(encoding: str, **fields: np.ndarray) -> bytes:
    columns = [values.reshape(len(values), -1) for values in fields.values()]
    lines = {"VERSION": [".7"], "FIELDS": fields, "SIZE": [c.itemsize for c in columns],
             "TYPE": [c.dtype.kind.upper() for c in columns], "COUNT": [c.shape[1] for c in columns],
             "WIDTH": [len(columns[0])], "HEIGHT": [1], "VIEWPOINT": [0, 0, 0, 1, 0, 0, 0], "DATA": [encoding]}
    header = "".join(f"{key} {' '.join(map(str, values))}\n" for key, values in lines.items()).encode()
    if encoding == "ascii":
        return header + "".join(" ".join(str(v) for cell in row for v in cell) + "\n" for row in zip(*columns)).encode()
    if encoding == "binary":
        return header + b"".join(cell.tobytes() for row in zip(*columns) for cell in row)
    plain = b"".join(column.tobytes() for column in columns)
    packed = lzf(plain)
    return header + struct.pack("<II", len(packed), len(plain)) + packed


def las(steps: np.ndarray, colors: np.ndarray, form: int = 2, scale: float = 0.25, offset: float = 1e6) -> bytes:
    """Formats from 6 on are of version 1.4. Each record has three bytes of the writer's own."""
    size, color_at = LAS_FORMATS[form & 63]
    header, is_new = bytearray(400), form & 63 >= 6
    struct.pack_into("<4s20xBB", header, 0, b"LASF", 1, 4 if is_new else 2)
    struct.pack_into("<HIIBHI", header, 94, 375 if is_new else 227, 400, 0, form, size + 3, 0 if is_new else len(steps))
    struct.pack_into("<6d", header, 131, *[scale] * 3, *[offset] * 3)
    struct.pack_into("<Q", header, 247, len(steps) if is_new else 12345)
    records = np.full((len(steps), size + 3), 77, "u1")
    records[:, :12] = np.ascontiguousarray(steps, "<i4").view("u1")
    if color_at:
        records[:, color_at:color_at + 6] = np.ascontiguousarray(colors, "<u2").view("u1")
    return bytes(header) + records.tobytes()
