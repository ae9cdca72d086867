// Every interval is [0,inf), but waiting has a cost.
initially { int q; }
transition [control = uf] t when (q == 0) { q = 1; }
cost_rate 1
