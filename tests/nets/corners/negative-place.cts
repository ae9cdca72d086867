// x is declared as a place and again as an int, and is -3 for ever.
initially { place x; int x = -3; int p = 1; int q; }
transition [intermediate { p = p - 1; }] t [2,2] when (p >= 1) { p = p - 1; q = q + 1; }
cost_rate 1
