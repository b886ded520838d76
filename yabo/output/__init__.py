"""A tree written out: as JSON, as spans, or as Python's dicts and lists."""
