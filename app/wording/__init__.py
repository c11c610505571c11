"""Results in an engineer's words, for the terminal, the report and the page alike.

A result keeps its keys and ids, which programs read. Only what is shown to people is reworded.
"""
