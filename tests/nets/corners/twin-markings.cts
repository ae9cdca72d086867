// m is 1 after `quick`, at date 0, and after `back`, at date 3.
initially { int m, done; }
transition [control = u] quick [0, 0] when (m == 0) { m = 1; }
transition [control = u] detour [0, 0] when (m == 0) { m = 2; }
transition [control = u] back [3, 3] when (m == 2) { m = 1; }
transition finish [5, 5] when (done == 0) { done = 1; }
