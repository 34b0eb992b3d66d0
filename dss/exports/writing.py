"""Writing an export's files and its codebook as one set."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from dss.exports.codebook import Codebook, Sheet, codebook_of, labels_of
from dss.formats.writing.placing import replacing, replacing_set
from dss.formats.writing.saving import format_of, write_rows
from dss.reports.counting.snapshot import Snapshot


@contextmanager
def drafts_with_codebook(
    paths: Sequence[Path],
    page: Path,
    write_page: Callable[[Path], None] | None,
    *,
    private: bool = True,
    only_ours: bool = False,
) -> Iterator[Callable[[Path], Path]]:
    """As `replacing_set`, with the codebook at `page` as one of the set.

    If there is none to write, an earlier one goes, since it would describe other data.
    """
    if write_page or page.is_file():
        paths = [*paths, page]
    if len(paths) == 1:
        with replacing(paths[0], private=private) as draft:
            yield lambda _: draft
        return
    with replacing_set(paths, private=private, only_ours=only_ours) as draft_of:
        yield draft_of
        if write_page:
            write_page(draft_of(page))


def write_export(
    snapshot: Snapshot,
    sheet: Sheet,
    path: Path,
    codebook: Codebook | None,
    *,
    private: bool = True,
    times: Collection[str] = (),
) -> list[Path]:
    """Write one table, with Stata's labels, and its codebook if there is one. Returns the files."""
    format_of(path)
    page = codebook_of(path)
    write_page = (lambda draft: codebook.write([sheet], draft, path)) if codebook else None
    with drafts_with_codebook([path], page, write_page, private=private) as draft_of:
        write_rows([sheet.rows], draft_of(path), path, labels=labels_of(snapshot, sheet), times=times)
    return [path, page] if codebook else [path]
