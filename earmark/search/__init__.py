"""From lattices to hits and decisions."""
