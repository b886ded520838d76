"""What all parts of the lowering write with: the emitter, values as words, destinations, scopes and the tables."""
