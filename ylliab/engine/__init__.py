"""What the explorer does without Qt: worker processes, rows, segments, search and history."""
