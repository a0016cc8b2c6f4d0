"""A file for HDF5 to write to, which hides every failure from it until it has closed the file.

HDF5 does not recover from a failed write. It cannot close the file then, and the handles that are
left end the interpreter with a segmentation fault.
"""

import io
import signal
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

#: Bytes. A shorter write may be HDF5's own record even if it is as long as a chunk.
_SURELY_DATA = 2**16
_ZLIB_HEADER = b"\x78\x01"  # with which none of those records begins


class _ShieldedFile(io.RawIOBase):
    """After a failure, HDF5's own records are kept in memory, since it may read them again.

    Chunks of arrays, known by their ``chunk_sizes`` or as compressed, are never read again and are
    let go.
    """

    def __init__(self, file: io.FileIO, chunk_sizes: Collection[int]) -> None:
        self.failure: BaseException | None = None
        self._file, self._position, self._size = file, 0, 0
        self._chunk_sizes = {size for size in chunk_sizes if size > _SURELY_DATA}
        self._unwritten: list[tuple[int, bytes]] = []

    def fail(self, failure: BaseException) -> None:
        self.failure = self.failure or failure

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def write(self, buffer: Any) -> int:
        data, done = memoryview(buffer).cast("B"), 0
        while done < len(data) and not self.failure:
            try:
                self._file.seek(self._position + done)
                done += self._file.write(data[done:])
            except OSError as error:
                self.fail(error.with_traceback(None))  # whose frames hold HDF5's buffer
        compressed = len(data) > _SURELY_DATA and data[:2] == _ZLIB_HEADER
        if done < len(data) and not (compressed or len(data) in self._chunk_sizes):
            self._unwritten.append((self._position, bytes(data)))
        self._position += len(data)
        self._size = max(self._size, self._position)
        return len(data)

    def readinto(self, buffer: Any) -> int:
        out = memoryview(buffer).cast("B")
        start, end = self._position, self._position + len(out)
        out[:] = bytes(len(out))
        try:
            self._file.seek(start)
            self._file.readinto(out)
        except OSError as error:
            self.fail(error.with_traceback(None))
        for place, data in self._unwritten:
            low, high = max(start, place), min(end, place + len(data))
            if low < high:
                out[low - start : high - start] = data[low - place : high - place]
        self._position = end
        return len(out)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self.fail(error.with_traceback(None))
        return self._size


@contextmanager
def _ctrl_c_calls(action: Callable[[], None]) -> Iterator[None]:
    """In place of a KeyboardInterrupt, which inside a write would be a failed write to HDF5."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: action())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@contextmanager
def shielded_file(path: Path, chunk_sizes: Collection[int]) -> Iterator[io.RawIOBase]:
    """Yield a new file for HDF5, and afterwards raise the first failure that it met, or Ctrl-C."""
    with io.FileIO(path, "w+") as raw:
        file = _ShieldedFile(raw, chunk_sizes)
        try:
            with _ctrl_c_calls(lambda: file.fail(KeyboardInterrupt())):
                yield file
        finally:
            if file.failure:
                raise file.failure from None
