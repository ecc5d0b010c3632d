"""Batches of photos, as the commands and the editor run them. Nothing here prints."""
