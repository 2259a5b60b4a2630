"""How a tour is kept while it is searched, and the tours that a search starts from."""
