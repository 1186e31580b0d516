"""Problems in their users' terms: linprog, LP files, the central path, complementarity problems."""
