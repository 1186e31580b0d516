\ The square of Kabát (2013), section 3.3.1 and Figure 3.6, with b = (1, 2).
Maximize
 objective: y1 + 2 y2
Subject To
Bounds
 -1 <= y1 <= 1
 -1 <= y2 <= 1
End
