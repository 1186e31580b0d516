"""The methods of Kabát and Hasonová, whose iterates are strictly feasible."""
