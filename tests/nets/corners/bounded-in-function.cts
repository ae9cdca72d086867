// The guard of `ring` sees the state only through `bounded`, inside a function.
bool small() { return bounded(1); }
initially { int x; bool alarm; }
transition grow [1, 1] when (x < 2) { x = x + 1; }
transition ring [1, 1] when (not small()) { alarm = true; }
