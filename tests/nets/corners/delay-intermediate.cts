// n is 0 only in the intermediate state of `batch`.
initially { int n = 2, load = 8; }
transition [intermediate { n = n - 2; }] batch [0, 2] when (n >= 2 and load > 0) { n = n - 2; n = n + 2; load = load - 4; }
