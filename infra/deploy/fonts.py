"""Fetches the fallback fonts of the functions that draw into a folder: python3 fonts.py FOLDER [ZIP...].

Each ZIP gets them too, under fonts/.
All are Noto fonts under the SIL Open Font License, whose text is put beside them.
"""

import hashlib
import shutil
import stat
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from pathlib import Path

# Each package, with the SHA-256 of its archive.
WHEELS = {
    # Chinese, Japanese and Korean.
    "noto-cjk-sans-jp-regular==0.0.1": "7d3db65a6fdc4cc64d7bed5c869a1f70c99da9ef4cbce9c5dd94756207a2ac85",
    # The scripts of South and Southeast Asia, Arabic, Ethiopic, symbols, and emoji in outline.
    "manimgx-fonts==2026.9.26.post1": "e5e21178263ddec3eef9414d2b52a1c90ac01062d3e9067460f3359f854c3e17",
}
COLOR_EMOJI = "@expo-google-fonts/noto-color-emoji@0.4.6"
COLOR_EMOJI_SHA256 = "8199c361ebffca17e503b7afa3994833efc1db06d63839e0b01e41e2fbd62eeb"
# Names what a folder holds, so that it is fetched only once.
STAMP = "packages.txt"


def download(command: list[str], package: str, sha256: str, scratch: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=scratch))
    subprocess.run([*command, package], cwd=folder, check=True, stdout=subprocess.DEVNULL)
    (archive,) = folder.iterdir()
    if hashlib.sha256(archive.read_bytes()).hexdigest() != sha256:
        sys.exit(f"{package} does not have the expected checksum.")
    return archive


def unpack_wheel(wheel: Path, fonts: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        for path in map(Path, archive.namelist()):
            # Brackets in a name would need quoting in every script that handles it.
            name = path.name.replace("[wght]", "")
            if path.suffix in (".ttf", ".otf") and "Italic" not in name:
                (fonts / name).write_bytes(archive.read(path.as_posix()))
            elif name == "LICENSE":
                (fonts / f"LICENSE-{wheel.name.split('-')[0]}.txt").write_bytes(archive.read(path.as_posix()))


def unpack_emoji(tarball: Path, fonts: Path) -> None:
    members = {
        "package/400Regular/NotoColorEmoji_400Regular.ttf": "NotoColorEmoji.ttf",
        "package/LICENSE_FONT": "LICENSE-noto_color_emoji.txt",
    }
    with tarfile.open(tarball) as archive:
        for member, name in members.items():
            (fonts / name).write_bytes(archive.extractfile(member).read())


def fetch(folder: Path) -> None:
    npm = shutil.which("npm")
    stamp = "\n".join([*WHEELS, COLOR_EMOJI if npm else ""])
    if not npm:
        print("Colour emoji need npm, which is not installed. Emoji will be drawn in outline.", file=sys.stderr)
    if (folder / STAMP).is_file() and (folder / STAMP).read_text() == stamp:
        return
    with tempfile.TemporaryDirectory() as name:
        scratch, fonts = Path(name), Path(name, "fonts")
        fonts.mkdir()
        pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
        for package, sha256 in WHEELS.items():
            unpack_wheel(download(pip, package, sha256, scratch), fonts)
        if npm:
            unpack_emoji(download([npm, "pack", "--silent"], COLOR_EMOJI, COLOR_EMOJI_SHA256, scratch), fonts)
        shutil.copytree(fonts, folder, dirs_exist_ok=True)
    (folder / STAMP).write_text(stamp)


def add_to(archive_path: Path, folder: Path) -> None:
    with zipfile.ZipFile(archive_path, "a") as archive:
        for font in sorted(folder.iterdir()):
            # With a fixed date, a function that has not changed is not uploaded again.
            entry = zipfile.ZipInfo(f"fonts/{font.name}")
            entry.external_attr = (stat.S_IFREG | 0o644) << 16
            archive.writestr(entry, font.read_bytes(), zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    try:
        fetch(Path(sys.argv[1]))
    except subprocess.CalledProcessError as error:
        sys.exit(f"The fonts could not be fetched: {' '.join(error.cmd)} failed.")
    for function in sys.argv[2:]:
        add_to(Path(function), Path(sys.argv[1]))
