// A loop ticks beside a delay without a bound.
initially { bool done; }
transition tick [1,1] when (true) { }
transition [control=u] arrive [0,inf) when (not done) { done = true; }
check control (done)
