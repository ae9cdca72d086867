// The open deadline comes before the closed one, and `u` can fire all the time.
initially { int done = 0; int x = 1; }
transition [allow = 0, priority = 2] closed [3,3] when (x == 1) { x = 0; }
transition [allow = 0] open [0,3) when (x == 1) { x = 0; }
transition u [0,5] when (done == 0) { done = 1; }
