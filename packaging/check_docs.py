"""check_docs.py [--update] PAGE...: runs Markdown pages' examples, from the top of the project.

A block marked sh or python is run, and must succeed. If the next block is marked text, that is its
output; --update rewrites it. A block marked c after a link to a file is that file.
"""

from __future__ import annotations

import itertools
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")
COMMANDS = {"sh": ["sh", "-ec"], "python": [sys.executable, "-u", "-c"]}


def numbers_agree(shown: str, printed: str) -> bool:
    """Another processor rounds otherwise. That moves a last digit, and a residual's first."""
    if shown.isdigit() and printed.isdigit():
        return shown == printed
    a, b = float(shown), float(printed)
    if "e-" in shown:
        return a / 3 < b < 3 * a or max(abs(a), abs(b)) < 1e-12
    return math.isclose(a, b, rel_tol=1e-7, abs_tol=1.5 * 10 ** -len(shown.partition(".")[2]))


def lines_agree(shown: str, printed: str) -> bool:
    pieces = [NUMBER.split(" ".join(line.split())) for line in (shown, printed)]
    if pieces[0][::2] != pieces[1][::2]:
        return False
    return shown.startswith("seconds") or all(map(numbers_agree, pieces[0][1::2], pieces[1][1::2]))


def outputs_agree(shown: str, printed: str) -> bool:
    pairs = itertools.zip_longest(shown.splitlines(), printed.splitlines(), fillvalue="?")
    return all(lines_agree(*pair) for pair in pairs)


def check_page(page: Path, folder: str, update: bool) -> list[bool]:
    text = page.read_text(encoding="utf-8")
    blocks = list(BLOCK.finditer(text))
    verdicts, rewritten = [], []
    for block, following in itertools.zip_longest(blocks, blocks[1:]):
        language, code = block.groups()
        shows_output = following is not None and following[1] == "text"
        if language == "c":
            source = page.parent / re.findall(r"\]\((\S+)\)", text[: block.start()])[-1]
            printed = source.read_text(encoding="utf-8")
            right = printed == code
        elif language in COMMANDS:
            command = [*COMMANDS[language], code]
            run = subprocess.run(
                command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
            )
            printed = run.stdout.decode()
            stale = shows_output and not outputs_agree(following[2], printed)
            right = run.returncode == 0 and (update or not stale)
            rewritten += [(following.span(2), printed)] if stale else []
        else:
            continue
        line = text.count("\n", 0, block.start()) + 1
        print(f"ok      {page}:{line}" if right else f"{printed}FAILED  {page}:{line}", flush=True)
        verdicts.append(right)
    if update:
        for (start, end), printed in reversed(rewritten):
            text = text[:start] + printed + text[end:]
        page.write_text(text, encoding="utf-8")
    return verdicts


def main(arguments: list[str]) -> bool:
    pages = [Path(name) for name in arguments if name != "--update"]
    with tempfile.TemporaryDirectory() as folder:
        for name in "emcs.c", "emcs.h", "examples", "build":
            Path(folder, name).symlink_to(Path(name).resolve())
        verdicts = [v for page in pages for v in check_page(page, folder, "--update" in arguments)]
    print(f"{verdicts.count(True)} passed, {verdicts.count(False)} failed")
    return bool(verdicts) and all(verdicts)


sys.exit(not main(sys.argv[1:]))
