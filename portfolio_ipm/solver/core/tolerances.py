"""Every tolerance of the engine. Programs are scaled so that data and objective are near 1."""

# What a certified answer meets in primal feasibility, dual feasibility and gap, relatively.
CERTIFIED = 1e-9

# The share of itself by which a limit may be passed, where it is far smaller than its unit.
SMALL_LIMIT = 1e-6

# A projection onto the right face ends at rounding error. This is some hundred roundings; a wrong
# partition leaves the size of the slack or multiplier that it misjudged.
EXACT = 1e-13

# When the iteration can go no further, a partition that holds to this is accepted: what remains
# undecided is a tie by the standard of the certificate.
NEARLY_EXACT = 2e-10

# A slack or multiplier counts as positive from here: ten times what EXACT lets through.
POSITIVE = 1e-12

# Partitions are tried only below this gap; above it nearly every guess is wrong.
GUESS_GAP = 1e-3

# Below this gap the products of slacks and multipliers carry no more information.
FINAL_GAP = 1e-20

# Singular values below this are zero. It lies between NEARLY_EXACT and EXACT, so that moving along
# a direction called flat cannot break the certificate.
RANK = 1e-10

# The share of the largest singular value, or of a sum's largest term, that is rounding error.
ROUNDING = 1e-14

# A ray that is exact to rounding proves infeasibility if its margin is at least this.
RAY_MARGIN = 1e-11

# Newton's decrement at which the centre is reached: the step then taken squares it.
CENTRED = 1e-7

# Pivots below this are left to the pivoted factorisation. Eliminating them first would square the
# condition number, and lose near-ties in rounding.
SMALL_PIVOT = 1e-4

# Added to the diagonal of a free variable, which may appear in no row at all.
FREE_REGULARISATION = 1e-13

# Relative increase of each diagonal entry of a product matrix: a few roundings, so that dependent
# rows or columns leave it nonsingular.
PRODUCT_REGULARISATION = 2e-15

FEASIBLE_ITERATE, LAST_RESORT, OFF_TARGET, ON_PATH = 1e-10, 1e-7, 1e-3, 1e-12
