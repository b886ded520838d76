"""Takes syntax trees; gives a `program.Program` whose names, field order and types are sound."""
