"""Surge: the waves that follow when pumps stop or valves close, by the method of characteristics."""
