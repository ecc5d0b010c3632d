"""Finding the cracks, scratches and dust of a print, and filling them in."""
