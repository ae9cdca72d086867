// The environment can jam for ever before date 1.
initially { int s; }
transition [control=u] jam (0,1] when (s==0) { }
transition fin [1,1] when (s==0) { s=1; }
