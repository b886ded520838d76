"""What an editor asks about a source that is being typed. No text, however broken, makes any of it raise.

Offsets count the characters of a text whose lines end in line feeds alone. Results hold only strings and numbers, so
they can be sent between processes.
"""
