// Only at a = 0 does `t` loop in no time, and the count to 20000 is long.
parameters a <= 3
initially { int x, n; }
transition t [a, a] when (x == 0) { }
transition u [2, 2] when (x == 0) { x = 1; }
transition leave [0, inf) when (x == 0) { x = 2; }
transition c [1, 1] when (x == 2 and n < 20000) { n = n + 1; }
