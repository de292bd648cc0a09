"""Write summary.json with the checksums that `georisk verify` reads."""

import hashlib
import json
from pathlib import Path
from typing import Any

# SQLite's journal mode, change counters and version, which opening a GeoPackage can rewrite.
_VOLATILE_BYTES = (18, 19, *range(24, 28), *range(92, 100))


def write_summary(summary: dict[str, Any], folder: Path) -> list[str]:
    """Add the checksums of the files in `folder`. Returns their names, and the summary's own."""
    checksums = {path.name: file_sha256(path) for path in sorted(folder.iterdir())}
    files = sorted(["summary.json", *checksums])
    summary = summary | {"files": files, "checksums": checksums}
    summary["geopackage_sha256"] = geopackage_sha256(folder / "results.gpkg")
    summary["summary_sha256"] = summary_sha256(summary)
    text = json.dumps(summary, indent=1, allow_nan=False)
    (folder / "summary.json").write_text(text + "\n", "utf-8")
    return files


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def geopackage_sha256(path: Path) -> str:
    """A checksum that stays the same when a GIS opens the file and edits nothing."""
    with path.open("rb") as file:
        header = bytes(b for i, b in enumerate(file.read(100)) if i not in _VOLATILE_BYTES)
        return hashlib.file_digest(file, lambda: hashlib.sha256(header)).hexdigest()


def summary_sha256(summary: dict[str, Any]) -> str:
    """The checksum of every other entry, whatever the file's layout and line ends."""
    content = {key: value for key, value in summary.items() if key != "summary_sha256"}
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()
