"""The ways that new pipes take: round forbidden areas and hills, along corridors, and across zones."""
