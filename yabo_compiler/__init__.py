"""The Yabo compiler and the runtime that loads what it builds."""
