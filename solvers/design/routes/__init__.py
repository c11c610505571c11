"""The routes of new pipes: round forbidden areas and hills, along corridors, and across zones."""
