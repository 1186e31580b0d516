"""The program, Mehrotra's method, and the way from any method's iterates to a certified centre."""
