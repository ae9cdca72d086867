// `spin` leaves x at 0, through a reference, and so loops in no time.
initially { int x; int y; }
transition spin [0, 0] when (x == 0) { int& r = x; x = 1; r = 0; }
transition done [3, 3] when (y == 0) { y = 1; }
