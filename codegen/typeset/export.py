"""Writes the LaTeX and its PDF, and never over a file that is someone's own work."""

from pathlib import Path

from costrate.codegen.typeset.pdf import compile_pdf, find_pdflatex
from costrate.codegen.typeset.tex_format import FIRST_WORDS, standalone
from costrate.errors import InputError
from costrate.files import write_whole


def check_target(out: Path, pdf: bool) -> None:
    """Refuse, before any work is done, what `export` could not or must not do."""
    if out.is_dir():
        raise InputError(f"cannot write {out}: it is a folder")
    if out.suffix.lower() == ".pdf":
        raise InputError(f"{out} would hold LaTeX: name a .tex file, and add --pdf to get the PDF beside it.")
    if _has_content(out) and not _is_ours(out):
        raise InputError(
            f"{out} was not written by costrate, so it is not overwritten. Remove it, or name another file."
        )
    if pdf:
        find_pdflatex()
        if _has_content(beside := out.with_suffix(".pdf")) and not _is_ours(out):
            raise InputError(f"{beside} is not from costrate's LaTeX, so it is kept. Remove it, or name another file.")


def export(tex: str, out: Path, pdf: bool) -> list[Path]:
    """The files written. The LaTeX comes first, so that it is there to look at if it does not compile."""
    write_whole(out, tex)
    if not pdf:
        return [out]
    write_whole(out.with_suffix(".pdf"), compile_pdf(standalone(tex)).pdf)
    return [out, out.with_suffix(".pdf")]


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def _is_ours(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(64).removeprefix(b"\xef\xbb\xbf").startswith(FIRST_WORDS.encode())
