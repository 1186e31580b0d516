"""Every tolerance of the solver: what counts as zero, as met or as reached, and what is added to a
matrix to keep it regular. Programs are scaled so that data and objective are near 1.

Step lengths, starts and the parameters that a paper gives its method are in that method's module.
"""

# --- Data

# A bound of this size stands for "none". It is the convention of MPS files and of scipy.
INFINITE = 1e20
# The parser of files drops coefficients up to the first size, and can be set no lower. From the
# second on a coefficient stands for infinity, and sums of such overflow.
LEAST_COEFFICIENT, ENDLESS_COEFFICIENT = 1e-12, 1e300
# Sides, bounds and costs outside this range are often rounding error, or stand for "no limit" or
# "never". They set the units only if there are no others.
ORDINARY = (1e-12, 1e8)
# A row with no variables left is broken if it misses its side by this, beyond its rounding.
EMPTY_ROW = 1e-12

# --- Certificates

# What a certified answer meets in primal feasibility, dual feasibility and gap, relatively.
CERTIFIED = 1e-9
# The part of a sum's terms that counts towards its size. It allows for a few thousand roundings;
# more would let a huge x pass for the solution of a problem that has none.
TERMS = 1e-3
# The part of the largest singular value, or of a sum's largest term, that is rounding error.
ROUNDING = 1e-14
# Below this size, an error that passes would have to be less than the rounding of a scaled 1.
LEAST_SIZE = ROUNDING / CERTIFIED
# Rows that are met to this have a solution, as far as a certificate could tell, with room to spare.
FEASIBLE = 1e-10
# HiGHS's tightest setting. At its default, 1e-7, a vertex could differ from the optimum visibly.
SIMPLEX_FEASIBLE = 1e-10

# --- Rays

# A ray that is exact to rounding is a proof if its margin is at least this.
RAY_MARGIN = 1e-11
# A ray keeps a row that it misses by this part of its terms: a tenth of what a point may.
RAY_ERROR = 1e-10
# A ray's margin is this many times its errors, so that mending them could not use it up.
CLEAR_MARGIN = 100
# An iterate is a ray plus a remainder, which is sought below these parts of its largest entry.
# The largest comes first, as the sparsest ray explains best. None is sought before NEAR_RAY.
REMAINDERS, NEAR_RAY = (1e-3, 1e-6, 1e-8, 1e-10, 1e-12, 1e-14, 0.0), 1e-6
# Other solvers overlook a conflict of about this relative size, so it comes as a surprise.
SLIGHT_CONFLICT = 1e-6

# --- The partition and the face

# An equation holds exactly to this: some hundred roundings. A projection onto the right face ends
# there; a wrong partition leaves the size of the slack or multiplier that it misjudged.
EXACT = 1e-13
# When the iteration can go no further, a partition that holds to this is accepted: what remains
# undecided is a tie by the standard of the certificate.
NEARLY_EXACT = 2e-10
# A slack or multiplier counts as positive from here: ten times what EXACT lets through.
POSITIVE = 1e-12
# A slack this many times its multiplier, and this large, is not on its way to zero with it.
ROOMY, LEAST_ROOM = 1e6, 1e-4
# Crossover takes a vertex whose slacks and multipliers are this clear of 0, and whose basis is this
# far from singular, so that rounding is far below them. All else may be a tie.
CLEAR, CLEAR_BASIS = 1e-8, 1e-6
# Singular values below this are zero. It lies between NEARLY_EXACT and EXACT, so that moving along
# a direction called flat cannot break the certificate.
RANK = 1e-10
# An entry this large, or a pivot of AᵀA that is this part of the largest, is far from RANK and from
# rounding. It adds one to a rank with no closer look.
CLEAR_ENTRY, CLEAR_PIVOT = 1e-4, 1e-8
# On a face, NO_WEIGHT stands for the weight 0 of an active row, far below the square of any
# slack. A row whose weight is still below RIGID after elimination is an equation of the face.
NO_WEIGHT, RIGID = 1e-80, 1e-40
# A variable whose squared part in a face's unit directions is below this, their rounding, is fixed.
FIXED_ON_FACE = 1e-13
# A multiplier that returns to within this part of a nudge is determined; a free one keeps far more.
DETERMINED = 1e-4
# Two variables span a plane if an orthonormal basis of it has this determinant in them. With less,
# its picture would be a sliver.
SPANNING = 1e-4
# A polygon that reaches this many times further than the path does is taken to be unbounded.
OUT_OF_SIGHT = 1e6
# Slacks that centring has grown this many times over are running along an unbounded face.
RUNAWAY = 1e13
# The projection weighs rows as the iteration would at a far smaller μ. That sets how fast it
# converges; smaller still, and rounding would move it far along a face.
PROJECTION_MU = 1e-12
# However small a slack or multiplier, its row is weighed at least this clearly as one or the other.
LEAST_CONTRAST = 1e7
# Of a point that is not interior, the side of a pair that is taken for zero is shown as this part
# of the point's error. The least keeps that side positive at an exact solution.
SHADE, LEAST_SHADE = 1e-9, 1e-100
# A centre is given up if the optimum is this part of its size, and so lost in its rounding.
LOST_IN_CENTRE = 1e-10

# --- Ending an iteration

# Partitions are tried only below this gap; above it nearly every guess is wrong.
GUESS_GAP = 1e-3
# Guesses are mended only in a run whose error came this low: a projection cannot make up for more.
WORTH_MENDING = 1e-7
# Below this gap the products of slacks and multipliers carry no more information.
FINAL_GAP = 1e-20
# Newton's decrement at which the centre is reached: the step then taken squares it.
CENTRED = 1e-7
# The error at which a point of a path is reached. Rounding leaves little to gain beyond it.
ON_PATH = 1e-12
# On the way to such a point, products within this part of μ will do.
ON_THE_WAY = 0.9
# What a product's relative distance from its target counts for in that error. It enters the gap
# only by its square.
OFF_TARGET = 1e-3
# A residual is gone at this part of the least slack or multiplier. Without an interior, those fall
# as fast as the residual does.
RESIDUAL_GONE = 1e-5
# A path-following run ends at this μ, far past FINAL_GAP even for a power barrier.
SMALLEST_MU = 1e-60
# A method that can take no longer step than this has stalled.
SHORTEST_STEP = 1e-9
# A line search ends at this part of the step, or of what is left of the way to the boundary.
STEP_PRECISION = 1e-3
# A cut in the smoothing τ by less than this part is not worth looking for.
LEAST_CUT = 1e-4
# From this natural residual on, the bounds that hold in an LCP are usually known.
BOUNDS_KNOWN = 1e-6

# --- Branch and bound

# A search has proved its best value when no bound is further below than this share of it.
PROVED = 1e-6
# It closes a node at half of that, which leaves room for the error of a leaf's value, NODE_GAP.
CUTOFF, NODE_GAP = PROVED / 2, 1e-8
# A gap below this is none, or a value of 0 could never be proved. Nodes are solved to a tenth.
NO_GAP = 1e-11
# A relaxed weight below this is the noise of an interior point, and no position.
NO_POSITION = 1e-7
# A solve that was stopped early may have this much in all where its optimum has nothing.
ROUGH_WEIGHTS = 1e-3

# --- Newton systems

# Pivots below this are left to the pivoted factorisation. Eliminating them first would square the
# condition number, and lose near-ties in rounding.
SMALL_PIVOT = 1e-4
# While every pivot is above this, a product in single precision gives a step that is good enough.
ROUGH_PIVOT = 1e-2
# Stand-ins for 0 that can be divided by: an equality's pivot, and a quadratic row's multiplier.
NO_PIVOT, NO_CURVATURE = 1e-300, 1e-100
# The weights of an equality that the others imply, which switches it off, or contradict.
IMPLIED, CONTRADICTED = 1e30, 1e-10
# SuperLU keeps a diagonal pivot, and so its sparse order, at this part of the column's largest.
PIVOT_THRESHOLD = 0.1
# A sparse step may leave this part of what it is asked to remove: no step gains more anyway.
STEP_ACCURACY = 1e-4
# The same for a centring step, which must stay on the face, as no later step would bring it back.
CENTRING_ACCURACY = 1e-13
# A careful solve that misses its accuracy by this factor is done again with pivoting.
POOR = 100.0
# A solve's residuals are noise below this part of their terms, taken to be at least LEAST_TERM.
NOISE, LEAST_TERM = 1e-15, 1e-3
# Added to the diagonal of a free variable in a dense system: it may appear in no row at all.
FREE_REGULARISATION = 1e-13
# Relative increase of each diagonal entry of a dense and of a sparse product matrix: a few
# roundings, so that dependent rows or columns leave it nonsingular.
PRODUCT_REGULARISATION, SPARSE_PRODUCT_REGULARISATION = 2e-15, 1e-14
# Added to a sparse system's diagonal when no pivot can be chosen. An eliminated free variable or
# equality gets a little over the root of the rounding error: with less, it would drown the others
# in the normal equations.
SHIFT, FREE_SHIFT = 1e-12, 1e-7
# With pivoting, a few roundings are enough.
PIVOTED_SHIFT = 1e-15
# Added to the diagonal of a caller's Jacobian that is singular, as a part of its largest entry.
JACOBIAN_SHIFT = 1e-10
# On a tie a program's Jacobian turns singular as the smoothing goes. So its derivatives are kept
# above this part of the residual, within this range.
DAMPING, DAMPING_RANGE = 1e-3, (1e-10, 1e-5)
# Stands for τ = 0, and so picks one generalised derivative at a kink. Its square is still normal.
NO_SMOOTHING = 1e-150
# A forward difference is most accurate with a step of the root of the rounding error.
DIFFERENCE = 1.5e-8
