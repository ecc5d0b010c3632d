"""From edits to colors: each edit becomes observations of the G-CRF. Start at `solver`."""
