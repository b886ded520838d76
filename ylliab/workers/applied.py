"""The names of parsers that are applied by hand. `exports.py` adds their definitions to a description."""

MAIN = "main"
EXPORT_PREFIX = "ylliab_applied_"


def is_wrapper(definition: str) -> bool:
    """Whether a definition only stands for an applied expression, and is not one of the description's own."""
    return definition.startswith(EXPORT_PREFIX)
