// Time stops at date 2.
initially { int x = 1; }
transition [allow = 0] stop [2,2] when (x == 1) { x = 0; }
