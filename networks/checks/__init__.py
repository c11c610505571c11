"""What may be wrong with a case whose keys are each right."""
