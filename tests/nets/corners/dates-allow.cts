// Before 2, `pass` is not allowed. Every run waits, and then fires it.
initially { int open, g; }
transition [control = u] opener [2, 2] when (open == 0) { open = 1; }
transition [control = u, allow = (open == 1)] pass [1, 5] when (g == 0) { g = 1; }
