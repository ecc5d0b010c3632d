"""Plain edits as observations, which spread through the G-CRF. Start at `spreading`."""
