"""The compression libraries behind one interface, that of Python's `bz2`. Each is imported when first used."""

from __future__ import annotations

import sys
from typing import Protocol

# The most memory that a stream's header may ask for, and the largest block that is decoded whole.
MEMORY_LIMIT = 1 << 30


class Decompressor(Protocol):
    """Decodes one stream. It is given more data only when it `needs_input`, and returns at most `max_length` bytes."""

    @property
    def eof(self) -> bool: ...
    @property
    def needs_input(self) -> bool: ...
    @property
    def unused_data(self) -> bytes: ...
    def decompress(self, data: bytes, max_length: int) -> bytes: ...


def decompressor(codec: str, size: int | None) -> tuple[Decompressor, type[Exception]]:
    """A new decompressor, and the exception by which it reports damage."""
    match codec:
        case "deflate" | "zlib" | "gzip":
            import zlib

            return Inflater({"deflate": -15, "zlib": 15, "gzip": 31}[codec]), zlib.error
        case "bz2":
            import bz2

            return bz2.BZ2Decompressor(), OSError
        case "xz" | "lzma" | "zip_lzma":
            import lzma

            # An `xz` view also takes the older .lzma form, as the xz program does.
            stream = lzma.LZMADecompressor(lzma.FORMAT_AUTO if codec == "xz" else lzma.FORMAT_ALONE, MEMORY_LIMIT)
            return _ZipLzma(stream, size) if codec == "zip_lzma" else stream, lzma.LZMAError
        case "lzma2":
            import lzma

            # A smaller dictionary than the stated one refuses a match that it does not hold, and gives no wrong bytes.
            dictionary = min(max(size or 0, 4096), MEMORY_LIMIT)
            filters = [{"id": lzma.FILTER_LZMA2, "dict_size": dictionary}]
            return lzma.LZMADecompressor(lzma.FORMAT_RAW, filters=filters), lzma.LZMAError
        case "zstd":
            if sys.version_info >= (3, 14):
                from compression import zstd
            else:
                from backports import zstd

            options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: MEMORY_LIMIT.bit_length() - 1}
            return zstd.ZstdDecompressor(options=options), zstd.ZstdError
        case "lz4":
            return _Lz4Frame(), RuntimeError
        case "brotli":
            return _Brotli(), ValueError
    raise LookupError(f"there is no codec named {codec}")


def decompress_block(codec: str, data: bytes, size: int | None) -> bytes:
    """Decodes a block that has no frame, or raises ValueError. `size` is the most that LZ4 or LZO may give."""
    if codec == "lznt1":
        from yabo.sources import lznt1

        return lznt1.decompress(data, MEMORY_LIMIT if size is None else min(size, MEMORY_LIMIT))
    # None of the others expands a byte to more than 255, so a false size reserves no more memory than that.
    most = min(255 * len(data), MEMORY_LIMIT)
    if codec == "lzo_block":
        return _decompress_lzo(data, most if size is None else min(size, most))
    if codec == "lz4_block":
        import lz4.block

        try:
            return bytes(lz4.block.decompress(data, uncompressed_size=most if size is None else min(size, most)))
        except lz4.block.LZ4BlockError:
            raise ValueError("it is no block of the stated size") from None

    import cramjam

    try:
        if cramjam.snappy.decompress_raw_len(data) > most:
            raise ValueError("its stated size is too large")
        return bytes(cramjam.snappy.decompress_raw(data))
    except cramjam.DecompressionError as error:
        raise ValueError(str(error)) from None


def _decompress_lzo(data: bytes, most: int) -> bytes:
    import lzallright

    # The library takes the size as a hint only, so the input's size is what bounds the memory.
    if 255 * len(data) > MEMORY_LIMIT:
        raise ValueError("a block of its size is unsupported")
    try:
        decoded = lzallright.LZOCompressor.decompress(data, max(most, 1))
    except lzallright.LZOError:
        raise ValueError("it is no whole block") from None
    if len(decoded) > most:
        raise ValueError("it is no block of the stated size")
    return decoded


class Inflater:
    """DEFLATE, bare or in a zlib or gzip wrapper. It is the one decompressor whose state can be copied."""

    def __init__(self, window_bits: int) -> None:
        import zlib

        self._stream = zlib.decompressobj(window_bits)
        self.needs_input = True

    @property
    def eof(self) -> bool:
        return self._stream.eof

    @property
    def unused_data(self) -> bytes:
        return self._stream.unused_data

    def decompress(self, data: bytes, max_length: int) -> bytes:
        piece = self._stream.decompress(self._stream.unconsumed_tail + data, max_length)
        self.needs_input = not self._stream.unconsumed_tail and len(piece) < max_length
        return piece

    def copy(self) -> Inflater:
        twin = Inflater(-15)
        twin._stream, twin.needs_input = self._stream.copy(), self.needs_input
        return twin


class _ZipLzma:
    """LZMA as a zip stores it: four bytes of version and length, then the .lzma form without its size field."""

    _PREFIX, _HEADER = 4, 9

    def __init__(self, stream: Decompressor, size: int | None) -> None:
        self._stream = stream
        self._size_field = b"\xff" * 8 if size is None else size.to_bytes(8, "little")
        self._header: bytes | None = b""

    @property
    def eof(self) -> bool:
        return self._stream.eof

    @property
    def needs_input(self) -> bool:
        return self._stream.needs_input

    @property
    def unused_data(self) -> bytes:
        return self._stream.unused_data

    def decompress(self, data: bytes, max_length: int) -> bytes:
        if self._header is not None:
            self._header = data = self._header + data
            if len(data) < self._HEADER:
                return b""
            self._header = None
            data = data[self._PREFIX : self._HEADER] + self._size_field + data[self._HEADER :]
        return self._stream.decompress(data, max_length)


class _Lz4Frame:
    """An LZ4 frame. The library's own class asks for input while it still holds output, so its functions are used."""

    def __init__(self) -> None:
        import lz4.frame

        self._decompress_chunk = lz4.frame.decompress_chunk
        self._context = lz4.frame.create_decompression_context()
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        data = self.unused_data + data
        piece, taken, self.eof = self._decompress_chunk(self._context, data, max_length=max_length)
        self.unused_data = data[taken:]
        self.needs_input = not self.unused_data and len(piece) < max_length
        return bytes(piece)


class _Brotli:
    """A Brotli stream, through the C interface, since no Python class for it tells where the stream ended."""

    def __init__(self) -> None:
        from brotlicffi._brotlicffi import ffi, lib

        self._ffi, self._lib = ffi, lib
        self._state = ffi.gc(
            lib.BrotliDecoderCreateInstance(ffi.NULL, ffi.NULL, ffi.NULL), lib.BrotliDecoderDestroyInstance
        )
        self._output = ffi.new("uint8_t[]", 0)
        self.eof, self.needs_input, self.unused_data = False, True, b""

    def decompress(self, data: bytes, max_length: int) -> bytes:
        ffi, lib = self._ffi, self._lib
        data = self.unused_data + data
        if len(self._output) < max_length:
            self._output = ffi.new("uint8_t[]", max_length)
        given = ffi.from_buffer("uint8_t[]", data)
        left, room = ffi.new("size_t *", len(data)), ffi.new("size_t *", max_length)
        result = lib.BrotliDecoderDecompressStream(
            self._state, left, ffi.new("uint8_t **", given), room, ffi.new("uint8_t **", self._output), ffi.NULL
        )
        if result == lib.BROTLI_DECODER_RESULT_ERROR:
            reason = ffi.string(lib.BrotliDecoderErrorString(lib.BrotliDecoderGetErrorCode(self._state)))
            raise ValueError(reason.decode().strip("_").replace("_", " ").lower())
        self.unused_data = data[len(data) - left[0] :]
        self.eof = result == lib.BROTLI_DECODER_RESULT_SUCCESS
        self.needs_input = result == lib.BROTLI_DECODER_RESULT_NEEDS_MORE_INPUT and room[0] > 0
        return bytes(ffi.buffer(self._output, max_length - room[0]))
