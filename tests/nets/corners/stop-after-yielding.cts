// Once `high` has let `low` fire at 2, it cannot fire at that date, where time stops.
initially { int s = 0; int done = 0; }
transition [priority = 2] high [0,5] when (done == 0) { done = 1; }
transition [priority = 1] low [2,2] when (s == 0) { s = 1; }
transition [allow = 0] stop [0,0] when (s == 1) { s = 2; }
