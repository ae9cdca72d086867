// `on` makes `b == 1` true for a while, before `sell` has earned its gain.
initially { int sold = 0; int a = 0; int b = 0; }
transition [cost = -5] sell [3,3] when (sold == 0) { sold = 1; }
transition fin [4,4] when (a == 0) { a = 1; }
transition on [1,1] when (b == 0) { b = 1; }
transition off [1,1] when (b == 1) { b = 2; }
