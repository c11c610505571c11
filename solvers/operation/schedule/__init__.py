"""The cheapest pump schedule for a day."""
