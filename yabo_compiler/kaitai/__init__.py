"""Translates Kaitai Struct descriptions (`.ksy`) to Yabo. Start reading at `translation.py`."""
