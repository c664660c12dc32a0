"""Writes LAS files, from the specification's tables."""

import struct

import numpy as np

POINT_SIZES = [20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67]
HEADER_SIZES = [227, 227, 227, 235, 375]
WKT, KEYS, KEY_DOUBLES = 2112, 34735, 34736


def geo_keys(short=(), double=()):
    """The records for GeoTIFF keys, given as dictionaries from a key to its value."""
    keys = [(key, 0, 1, value) for key, value in dict(short).items()]
    keys += [(key, KEY_DOUBLES, 1, index) for index, key in enumerate(dict(double))]
    return {
        KEYS: np.array([(1, 1, 0, len(keys)), *sorted(keys)], "<u2").tobytes(),
        KEY_DOUBLES: np.array(list(dict(double).values()), "<f8").tobytes(),
    }


def las_bytes(
    points,
    minor=2,
    form=0,
    classes=2,
    withheld=False,
    records=(),
    late_records=(),
    extra=0,
    scale=0.01,
    offset=(1000, 2000, 0),
):
    size = POINT_SIZES[form] + extra
    rows = np.full((len(points), size), 0xA1, np.uint8)
    rows[:, :12] = np.rint((np.asarray(points) - offset) / scale).astype("<i4").view(np.uint8)
    if form < 6:
        rows[:, 15] = np.asarray(classes) | np.asarray(withheld) << 7 | (0x40 if minor else 0)
    else:
        rows[:, 15], rows[:, 16] = np.asarray(withheld) << 2 | 0xC3, classes

    def joined(given, length):
        return b"".join(
            struct.pack(f"<H16sH{length}32s", 0, b"LASF_Projection", key, len(data), b"") + data
            for key, data in dict(given).items()
        )

    early = joined(records, "H") + (b"\xdd\xcc" if minor == 0 else b"")
    header = bytearray(HEADER_SIZES[minor])
    start = len(header) + len(early)
    struct.pack_into("<4sHH", header, 0, b"LASF", 0, 16 if form >= 6 else 0)
    struct.pack_into("<BB", header, 24, 1, minor)
    struct.pack_into(
        "<HIIBHI",
        header,
        94,
        len(header),
        start,
        len(records),
        form,
        size,
        len(points) if form < 6 else 0,
    )
    struct.pack_into("<6d", header, 131, scale, scale, scale, *offset)
    if minor == 4:
        struct.pack_into("<QIQ", header, 235, start + rows.size, len(late_records), len(points))
    return bytes(header) + early + rows.tobytes() + joined(late_records, "Q")
