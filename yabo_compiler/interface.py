"""The numbers of the native interface, shared by the compiler and the runtime. See `docs/native-interface.md`."""

from typing import Literal

VERSION = 1

# A tool that adds a definition to a description, to apply an expression, starts its name so. That name is never shown.
UNNAMED_PREFIX = "yabo_unnamed_"

# Words of a context.
CONTEXT_FILE, CONTEXT_SIZE, CONTEXT_CANCEL, CONTEXT_STACK_BUDGET, CONTEXT_STACK_LIMIT, CONTEXT_STATICS = range(6)

# A status is 0, or `kind | site << SITE_SHIFT | address << ADDRESS_SHIFT` with a site above 0.
FAIL, EOF, ERROR, LIMIT = range(4)
KIND_NAMES: tuple[Literal["fail", "eof", "error", "limit"], ...] = ("fail", "eof", "error", "limit")
KIND_MASK = 3
SITE_SHIFT = 2
ADDRESS_SHIFT = 20
SITE_MASK = (1 << ADDRESS_SHIFT - SITE_SHIFT) - 1
NO_ADDRESS = (1 << 64 - ADDRESS_SHIFT) - 1

# Words of a node.
NODE_KIND, NODE_FLAGS, NODE_NAME, NODE_VIEW, NODE_START, NODE_END, NODE_VALUE, NODE_TARGET, NODE_PAYLOAD = range(9)
FLAG_POINTER = 1
# Failure in this node is an error, because a `!` or an array stands above it.
FLAG_MUST = 2

# Words of a row, and its states.
ROW_STATE, ROW_START, ROW_END, ROW_STATUS, ROW_WORDS = range(5)
ABSENT, PRESENT, STOPPED = range(3)

# Words of the result of a walk, and its reasons.
WALK_STEPS, WALK_REASON, WALK_ADVANCING, WALK_WORDS = range(4)
WALKED, ENDED, MET_MARK = range(3)

# The codecs, in the order of their numbers. `lzma` is the form of .lzma files, and `zip_lzma` that of zip's method 14.
CODECS = ("deflate", "zlib", "gzip", "bz2", "xz", "zstd", "lz4", "brotli", "lzma", "lz4_block", "snappy", "zip_lzma")
