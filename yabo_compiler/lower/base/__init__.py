"""What all parts of the lowering write with: the emitter, values as words, sinks, scopes and the tables."""
