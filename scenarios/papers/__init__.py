"""The five papers' worked figures, each beside its closed form and the general model.

The papers' inputs are restated here rather than read from the cases, so that the two sides share nothing.
"""
