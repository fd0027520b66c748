"""What a survey can see: cosmology, magnitudes, lines and selection functions."""
