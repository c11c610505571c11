"""How a finished design is run: `operate`, `evaluate`, dispatch, schedules and cleaning plans."""
