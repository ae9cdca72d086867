// Two cores share only a bus, which each access takes and gives back at once.
const int N = 300;
initially { int bus = 1; int polls; int got; int miss; int ticks; }
transition [intermediate { bus = bus - 1; }] poll [2,2] when (bus >= 1 and polls < N) { bus = bus - 1; bus = bus + 1; polls = polls + 1; }
transition [intermediate { bus = bus - 1; }] fetch [3,3] when (bus >= 1 and got < 1) { bus = bus - 1; bus = bus + 1; got = got + 1; }
transition tick [1,1] when (ticks < N) { ticks = ticks + 1; }
transition late [1,1] when (got < 1 and miss < 1 and ticks >= N) { miss = miss + 1; }
