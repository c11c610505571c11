"""How a finished design runs, and whether it keeps its limits."""
