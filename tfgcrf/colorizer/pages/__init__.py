"""What a `Photo` works on: one picture, or a page whose prints are each colored alone."""
