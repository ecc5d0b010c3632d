"""Training and measuring the network that finds damage. See docs/repair.md."""
