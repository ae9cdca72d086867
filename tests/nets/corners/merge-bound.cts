// Below a = 1, `loop` gains without end. Above it the count to 100000 is long.
parameters a <= 2
initially { int n, g, m; }
transition [cost = a - 1] loop when (m == 0) { }
transition early [1, 1] when (m == 0) { m = 2; }
transition late [a, a] when (m == 0) { g = 1, m = 1; }
transition [cost = 1] count [1, 1] when (m == 2 and n < 100000) { n = n * 1 + 1; }
transition stop [0, 0] when (m == 2 and n == 100000) { g = 1, m = 1; }
