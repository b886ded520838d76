"""The exception of a build that could not be tried. It has a module of its own, so that catching it loads no other."""


class BuildError(Exception):
    """The build could not be tried or finished, through no fault of the source. The message is one line."""
