// The one cycle has 601 firings, all in one marking.
const int P = 600;
initially { int served; }
transition tick [1, 1] when (served == 0) { served = 0; }
transition slow [P, P] when (served == 0) { served = 0; }
