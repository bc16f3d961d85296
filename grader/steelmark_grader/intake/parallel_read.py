"""Reads many files at a time, so that other processes can share the work."""

from collections.abc import Iterable, Iterator

from steelmark_generator.core.errors import SteelmarkError
from steelmark_generator.core.parallel_map import ParallelMap
from steelmark_grader.intake.read_file import FileContents, read_hand_ins
from steelmark_grader.intake.uploads import Upload

ReadResult = FileContents | SteelmarkError

_BYTES_AT_A_TIME = 8 * 2**20  # a class's zip may be far larger than the memory


def with_contents(
    uploads: Iterable[Upload], parallel_map: ParallelMap[bytes, ReadResult] = map
) -> Iterator[tuple[Upload, ReadResult | None]]:
    """Each file in order, with what it holds or why it cannot be read. Working is not read."""
    waiting: Iterable[tuple[Upload, ReadResult | None]] = ()
    for batch in _batches(uploads):
        # The next batch is sent off first, so that the workers are never idle between two.
        contents = parallel_map(
            _read, [upload.data for upload in batch if not (upload.fault or upload.is_working)]
        )
        yield from waiting
        waiting = _paired(batch, iter(contents))
    yield from waiting


def _paired(
    batch: list[Upload], contents: Iterator[ReadResult]
) -> Iterator[tuple[Upload, ReadResult | None]]:
    for upload in batch:
        if upload.fault:
            yield upload, SteelmarkError(upload.fault)
        else:
            yield upload, None if upload.is_working else next(contents)


def _batches(uploads: Iterable[Upload]) -> Iterator[list[Upload]]:
    batch, size = [], 0
    for upload in uploads:
        batch.append(upload)
        if (size := size + len(upload.data)) >= _BYTES_AT_A_TIME:
            yield batch
            batch, size = [], 0
    yield batch


def _read(data: bytes) -> ReadResult:
    try:
        return read_hand_ins(data)
    except SteelmarkError as error:
        return error
