"""What a file's own bytes tell before Blender reads it, where Blender would lose data or name the wrong cause."""

import gzip
import re
from pathlib import Path

from .job import FileError

BLEND_HEADER = re.compile(rb"BLENDER(?:[_-]|\d\d-\d\d)[vV](\d\d?)(\d\d)")
HEADER_BYTES = 17
GZIP_MAGIC = b"\x1f\x8b"
ZSTANDARD_MAGIC = b"\x28\xb5\x2f\xfd"
FBX_MAGIC = b"Kaydara FBX Binary  \x00\x1a\x00"
OLDEST_FBX = 7100


def blend_version(path: Path) -> tuple[int, ...]:
    """Empty if unknown. Asking Blender is not enough: 4.2 calls a file from 5.0 "not a blend file"."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        file.seek(0)
        try:
            if header.startswith(GZIP_MAGIC):
                header = gzip.GzipFile(fileobj=file).read(HEADER_BYTES)
            elif header.startswith(ZSTANDARD_MAGIC):
                import zstandard  # Blender bundles it, but builds from Linux distributions may not.

                header = zstandard.ZstdDecompressor().stream_reader(file).read(HEADER_BYTES)
        except Exception:
            return ()
    match = BLEND_HEADER.match(header)
    return tuple(map(int, match.groups())) if match else ()


def refuse_unsupported_fbx(path: Path) -> None:
    """These files are sound, so they must not be taken for damaged ones."""
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(FBX_MAGIC):
        version = int.from_bytes(start[len(FBX_MAGIC) :][:4], "little")
        if 0 < version < OLDEST_FBX:
            raise FileError(f"FBX {version / 1000:.1f} is too old to import; export it again as FBX 2011 or later")
    elif b"FBX" in start and b"\0" not in start:
        raise FileError("ASCII FBX is not supported; export it again as binary FBX")


def refuse_truncated_bvh(path: Path) -> None:
    """The importer takes a file that is cut off between two frames for a shorter take."""
    text = path.read_text(encoding="utf-8", errors="replace")
    motion = re.search(r"Frames:\s*(\d+)\s+Frame Time:.*", text, re.IGNORECASE)
    if not motion:
        raise FileError("the file is truncated or not BVH: it has no motion section")
    present = sum(1 for line in text[motion.end() :].splitlines() if line.strip())
    if present < int(motion[1]):
        raise FileError(f"the file is truncated: it holds {present:,} of its {int(motion[1]):,} frames")
