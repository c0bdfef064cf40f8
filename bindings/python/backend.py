"""Builds the wheel and the sdist (PEP 517), with a C compiler and the standard library alone.

The C code becomes a plain shared library that knows nothing of Python, so one wheel serves every
Python 3 of a platform. CC, CFLAGS and LDFLAGS choose the compiler and add to its options.
"""

from __future__ import annotations

import base64
import hashlib
import io
import os
import platform
import re
import shlex
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

# An sdist has its own copy of these files of the checkout.
ROOT = HERE / "c" if (HERE / "c").is_dir() else HERE.parent.parent
FROM_ROOT = ["LICENSE", "emcs.h", "emcs.c", "tools/models/matrix.[ch]", "tools/models/random.h"]
FROM_ROOT += ["tools/field/*.[ch]", "tools/io/**/*.[ch]"]
NOT_NEEDED = {"container.c", "medit.c", "output.c", "vtk.c", "picture"}
OWN = ["pyproject.toml", "backend.py", "README.md", "native/*.[ch]"]
PACKAGE = ["emcs/*.py", "emcs/py.typed"]
LIBRARY = "emcs/libemcs" + (".dll" if os.name == "nt" else ".so")

METADATA = """\
Metadata-Version: 2.1
Name: emcs
Version: {version}
Summary: Sparse symmetric positive definite systems from diffusion through very uneven media
License: MIT
Requires-Python: >=3.9
Requires-Dist: numpy>=1.21
Requires-Dist: scipy>=1.8
Description-Content-Type: text/markdown

{readme}"""


def _read(folder: Path, patterns: list[str], prefix: str = "") -> dict[str, bytes]:
    paths = [path for pattern in patterns for path in sorted(folder.glob(pattern))]
    return {prefix + path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def _version() -> str:
    source = (ROOT / "emcs.c").read_text(encoding="utf-8")
    return str(re.findall(r'emcs_version\(void\) \{\s*return "(.*)";', source)[0])


def _metadata() -> bytes:
    readme = (HERE / "README.md").read_text(encoding="utf-8")
    return METADATA.format(version=_version(), readme=readme).encode()


def _words(command: str) -> list[str]:
    """As a shell parts them, except that a path of Windows keeps its backslashes."""
    if os.path.isfile(command):
        return [command]
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if os.name == "nt" or re.search(r"[A-Za-z]:\\", command):
        lexer.escape = ""
    return list(lexer)


def _platform_tag() -> str:
    """On macOS, pip takes only the major version from 11 on, and the library has one processor."""
    tag = sysconfig.get_platform()
    mac = re.fullmatch(r"macosx-(\d+)(?:\.(\d+))?[.\d]*-(\w+)", tag)
    if mac:
        machine = mac[3] if mac[3] in ("arm64", "x86_64") else platform.machine()
        major = max(int(mac[1]), 11 if machine == "arm64" else 10)
        tag = f"macosx_{major}_{mac[2] or 0 if major == 10 else 0}_{machine}"
    return "py3-none-" + re.sub(r"[-.]", "_", tag)


def _compile() -> bytes:
    tools = [
        path
        for path in ROOT.glob("tools/io/**/*.c")
        if not NOT_NEEDED & {path.name, path.parent.name}
    ]
    tools += [*ROOT.glob("tools/field/*.c"), ROOT / "tools/models/matrix.c"]
    sources = [ROOT / "emcs.c", *sorted(tools), *HERE.glob("native/*.c")]
    compiler, flags, link_flags = (
        _words(os.environ.get(name, default))
        for name, default in [("CC", "cc"), ("CFLAGS", ""), ("LDFLAGS", "")]
    )
    with tempfile.TemporaryDirectory() as folder:
        library = Path(folder, "library")
        command = [*compiler, "-std=c11", "-O2", "-fPIC", "-shared", "-pthread", *flags]
        command += [f"-I{ROOT}", *map(str, sources), "-o", str(library), *link_flags, "-lm"]
        try:
            subprocess.run(command, check=True)
        except FileNotFoundError:
            raise SystemExit(f"emcs needs a C compiler: install {compiler[0]}, or set CC") from None
        return next(Path(folder).iterdir()).read_bytes()


def _record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=")
    return f"{name},sha256={digest.decode()},{len(content)}\n"


def prepare_metadata_for_build_wheel(
    metadata_directory: str, config_settings: object = None
) -> str:
    """Lets pip check the requirements before the long compilation."""
    info = Path(metadata_directory, f"emcs-{_version()}.dist-info")
    info.mkdir()
    (info / "METADATA").write_bytes(_metadata())
    return info.name


def _write_wheel(wheel_directory: str, files: dict[str, bytes]) -> str:
    tag = _platform_tag()
    stem = f"emcs-{_version()}"
    info = f"{stem}.dist-info/"
    files.update(_read(ROOT, ["LICENSE"], info))
    files[info + "METADATA"] = _metadata()
    wheel = f"Wheel-Version: 1.0\nGenerator: emcs\nRoot-Is-Purelib: false\nTag: {tag}\n"
    files[info + "WHEEL"] = wheel.encode()
    record = "".join(_record_line(*item) for item in files.items()) + f"{info}RECORD,,\n"
    files[info + "RECORD"] = record.encode()
    name = f"{stem}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory, name), "w") as archive:
        for path, content in files.items():
            member = zipfile.ZipInfo(path)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return name


def build_wheel(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    return _write_wheel(wheel_directory, {**_read(HERE, PACKAGE), LIBRARY: _compile()})


def build_editable(
    wheel_directory: str, config_settings: object = None, metadata_directory: object = None
) -> str:
    """The library goes beside the sources, in a new file, since a process may be using the old."""
    library = _compile()
    (HERE / LIBRARY).unlink(missing_ok=True)
    (HERE / LIBRARY).write_bytes(library)
    return _write_wheel(wheel_directory, {"emcs.pth": os.fsencode(HERE) + b"\n"})


prepare_metadata_for_build_editable = prepare_metadata_for_build_wheel


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    stem = f"emcs-{_version()}"
    files = {**_read(HERE, OWN + PACKAGE), **_read(ROOT, FROM_ROOT, "c/"), "PKG-INFO": _metadata()}
    with tarfile.open(Path(sdist_directory, f"{stem}.tar.gz"), "w:gz") as archive:
        for path, content in files.items():
            member = tarfile.TarInfo(f"{stem}/{path}")
            member.size = len(content)
            member.mtime = int((HERE / "backend.py").stat().st_mtime)
            archive.addfile(member, io.BytesIO(content))
    return f"{stem}.tar.gz"
