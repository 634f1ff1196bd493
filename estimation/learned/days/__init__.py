"""A day's clearness, learned from the station's own daily weather. `daily` is the way in."""
