"""Finding the best policy of a family, for one scenario or a set of them."""
