"""GNU Gama's XML."""
