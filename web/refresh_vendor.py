"""Copy the front-end packages into static/vendor. Needs npm: `python -m web.refresh_vendor`."""

import re
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

VENDOR = Path(__file__).parent / "static" / "vendor"
PACKAGES = {
    "leaflet@1.9.4": ("LICENSE", "dist/leaflet.js", "dist/leaflet.css"),
    "world-atlas@2.0.2": ("LICENSE", "countries-50m.json"),
    "lucide-static@0.469.0": ("LICENSE",),
}
ICONS = (
    "calendar-clock", "circle-check", "circle-x", "clock", "download", "drafting-compass", "house",
    "info", "list-checks", "loader-circle", "log-out", "network", "pencil", "play", "plus",
    "scissors", "search", "terminal", "trash-2", "triangle-alert", "upload",
)  # fmt: skip


def main() -> None:
    shutil.rmtree(VENDOR, ignore_errors=True)
    for package, files in PACKAGES.items():
        target = VENDOR / package.partition("@")[0]
        target.mkdir(parents=True)
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(["npm", "pack", "--silent", package], cwd=folder, check=True)
            with tarfile.open(next(Path(folder).glob("*.tgz"))) as archive:
                for file in files:
                    (target / Path(file).name).write_bytes(_read(archive, file))
                if target.name == "lucide-static":
                    (target / "icons.svg").write_text(_sprite(archive), encoding="utf-8")


def _read(archive: tarfile.TarFile, name: str) -> bytes:
    file = archive.extractfile(f"package/{name}")
    assert file is not None
    return file.read()


def _sprite(archive: tarfile.TarFile) -> str:
    """The icons that the pages use, in one file."""
    symbols = []
    for icon in ICONS:
        shapes = re.findall(r"<\w+ [^<>]*/>", _read(archive, f"icons/{icon}.svg").decode())
        symbols.append(f'<symbol id="{icon}" viewBox="0 0 24 24">{"".join(shapes)}</symbol>')
    return "\n".join(['<svg xmlns="http://www.w3.org/2000/svg">', *symbols, "</svg>\n"])


if __name__ == "__main__":
    main()
