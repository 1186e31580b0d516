\ Problem (5.4) of Kabát (2013), drawn in his Figure 5.1. The whole edge D is optimal.
Minimize
 objective: 0.3 w1 + 0.3 w2
Subject To
 A: -0.75 w1 + 0.5 w2 <= 0.1
 B: 0.14 w1 + 0.1 w2 <= 0.085
 C: 0.125 w1 - 0.25 w2 <= 0.025
 D: -0.2 w1 - 0.2 w2 <= -0.04
 budget: w1 + w2 <= 1
Bounds
 0 <= w1 <= 0.5
 0 <= w2 <= 0.5
End
