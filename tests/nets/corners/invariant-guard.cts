// a + b is always 1, but not in an intermediate state, so each firing restarts `dog`.
initially { place a = 1; place b; int done; }
transition [intermediate { a--; }] go [1,1] when (a >= 1) { a--; b++; }
transition [intermediate { b--; }] back [1,1] when (b >= 1) { b--; a++; }
transition dog [3,3] when (a + b == 1 and done == 0) { done = 1; }
