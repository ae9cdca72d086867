// `low` can fire at 2, if `high` fires later.
initially { int s = 0; int done = 0; }
transition [priority = 2] high [0,5] when (done == 0) { done = 1; }
transition [priority = 1] low [2,2] when (s == 0) { s = 1; }
