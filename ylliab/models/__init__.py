"""Qt objects over the engine. They hold state and draw nothing."""
