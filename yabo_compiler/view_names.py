"""The names of the language's own views, by what they apply to."""

from yabo_compiler.interface import CODECS, SIZED_CODECS

BASE_VIEWS = ("hex", "bin", "oct")
TIME_VIEWS = ("unix_time", "unix_millis", "local_time", "dos_time", "mac_time", "filetime")
NUMBER_VIEWS = (*BASE_VIEWS, "unsigned", "char", *TIME_VIEWS)

ASCII_VIEWS = ("ascii", "latin1", "utf8")
# A view cannot give the number that some codecs need.
NESTED_FILE_VIEWS = ("embedded", *(codec for codec in CODECS if codec not in SIZED_CODECS))
ARRAY_VIEWS = (
    *(*ASCII_VIEWS, "utf16l", "utf16b", "bytes", "bigint", "guid", "uuid", "ipv4", "ipv6", "mac", "rgb"),
    *NESTED_FILE_VIEWS,
)

# These say whether a field is listed, and leave the showing of its value to other views.
VISIBILITY_VIEWS = ("hidden", "unlisted")
