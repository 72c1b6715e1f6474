"""Decompressing as much as there is, with the libraries that rosbags brings."""

import sys
from pathlib import Path

from lz4.frame import LZ4FrameDecompressor

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

METHODS = ("", "zstd", "lz4")

_BLOCK = 1 << 17


def expanded(data: bytes, method: str, most: int) -> bytes:
    """Up to `most` bytes of what the data holds, even if it is cut. `ValueError` if damaged."""
    if not method:
        return data
    parts = []
    try:
        while data and most > 0:
            frame = zstd.ZstdDecompressor() if method == "zstd" else LZ4FrameDecompressor()
            parts.append(frame.decompress(data, most))
            data, most = frame.unused_data if frame.eof else b"", most - len(parts[-1])
    except (zstd.ZstdError, RuntimeError) as error:
        raise ValueError(str(error)) from None
    return b"".join(parts)


def expand_file(source: Path, target: Path) -> bool:
    """Write out a file that zstd has compressed. False if it stops short or is damaged."""
    with zstd.ZstdFile(source) as packed, target.open("wb") as file:
        try:
            while block := packed.read1(_BLOCK):
                file.write(block)
        except (EOFError, zstd.ZstdError):
            return False
    return True
