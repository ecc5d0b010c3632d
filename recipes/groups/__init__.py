"""The photos on which the shipped model is tuned for groups of people."""
