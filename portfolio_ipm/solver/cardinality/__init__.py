"""Branch and bound for programs that may hold only so many weights, none of them small."""
