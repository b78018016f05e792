"""Runs pdflatex, in a folder of its own and with no access to the shell."""

import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

from costrate.errors import InputError

_SECONDS = 120
_MOST_RUNS = 4


class Compiled(NamedTuple):
    pdf: bytes
    log: str


def find_pdflatex() -> str:
    program = shutil.which("pdflatex")
    if program is None:
        raise InputError(
            "--pdf needs pdflatex, and no TeX installation was found. Install one (on Debian or Ubuntu: "
            "apt install texlive-latex-base texlive-latex-recommended), or leave out --pdf to write the LaTeX alone."
        )
    return program


def compile_pdf(document: str) -> Compiled:
    """Compile until the references and the tables' widths have settled."""
    command = [find_pdflatex(), "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
    with tempfile.TemporaryDirectory(prefix="costrate-") as folder:
        source = Path(folder, "document.tex")
        source.write_text(document, encoding="utf-8")
        for _ in range(_MOST_RUNS):
            _run(command, folder)
            log = source.with_suffix(".log").read_text(encoding="utf-8", errors="replace")
            if "Rerun" not in log:
                break
        return Compiled(source.with_suffix(".pdf").read_bytes(), log)


def _run(command: list[str], folder: str) -> None:
    try:
        done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"pdflatex did not finish within {_SECONDS} seconds.") from None
    if done.returncode:
        lines = (done.stdout + done.stderr).decode(errors="replace").strip().splitlines() or ["it gave no reason"]
        cause = next((line.lstrip("! ") for line in lines if line.startswith("!")), lines[-1])
        raise InputError(
            f"pdflatex failed: {cause.rstrip('.')}. It needs amsmath, array, booktabs, geometry and longtable."
        )
