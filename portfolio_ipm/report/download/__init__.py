"""Downloaded prices."""
