// A loop ticks beside a long delay.
initially { bool done; }
transition tick [1,1] when (true) { }
transition [control=u] arrive [0,1000] when (not done) { done = true; }
check control (done)
