"""Bytes with addresses of their own, such as a file, and the codecs that make more of them."""
