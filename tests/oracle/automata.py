"""Runs an `Automaton` exactly as its contract says."""


def match_length(automaton, data):
    """The length of the match at the start of `data`, an iterable of bytes, or -1."""
    state = automaton.states[0]
    found = -1
    position = 0
    for byte in data:
        if state.accepts:
            found = position
        edge = next((edge for edge in state.edges if any(low <= byte <= high for low, high in edge.ranges)), None)
        if edge is not None and edge.accepts_before:
            found = position
        if edge is None or edge.target is None:
            return found
        state = automaton.states[edge.target]
        position += 1
    return position if state.accepts or state.accepts_at_end else found
