// At speed 3, `job` can fire from date 2 on. It must do so before the timeout at 4.
initially { int x; }
transition [speed = 3] job [6, 30] when (x == 0) { x = 1; }
transition [control = u] timeout [4, 4] when (x == 0) { x = 2; }
