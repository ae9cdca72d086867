// The goal needs a whole number a, or a + b = 3 with a in [1, 2].
parameters a <= 3 and b <= 3
initially { int n = 0; int s = 0; int k = 0; int goal = 0; }
transition idle [1,1] when (n < 1600) { n = n + 1; }
transition wait [0,0] when (n >= 1600 and n < 1620 and s == 0) { n = n + 1; }
for $k = 0, 3 { transition pick [0,0] when (n == 1620 and s == 0) { s = 1; k = $k; } }
transition mark [k,k] when (s == 1) { s = 2; }
transition same [a,a] when (s == 1 or s == 2) { if (s == 2) { goal = 1; } s = 9; }
transition late [0,0] when (s == 2 or s == 6) { s = 9; }
transition other [0,0] when (n == 1600 and s == 0) { s = 3; }
transition smallA [a,a] when (s == 3) { s = 4; }
transition limitA [2,2] when (s == 3) { s = 9; }
transition smallB [b,b] when (s == 4) { s = 5; }
transition limitB [2,2] when (s == 4) { s = 9; }
transition three [3,3] when (s == 5) { s = 6; }
transition sum [a+b,a+b] when (s == 5 or s == 6) { if (s == 6) { goal = 1; } s = 9; }
