"""Takes the text of a regex; gives a deterministic automaton over bytes."""
