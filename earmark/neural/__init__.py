"""Neural networks that score frames: their layers, data, losses and one trainer."""
