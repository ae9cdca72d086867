// When `tick` fires, the clock of `job` reads 1 and its delay is 9.
parameters a == 1
initially { int n = 0; int done = 0; }
transition job [10,10] when (done == 0) { done = 1; }
transition tick [a,a] when (n == 0) { n = 1; }
