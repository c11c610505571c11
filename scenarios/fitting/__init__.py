"""Wells and aquifers from their pumping tests."""
