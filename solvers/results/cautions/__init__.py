"""What the user of a running design is warned of. `listed` gathers the warnings of the other modules."""
