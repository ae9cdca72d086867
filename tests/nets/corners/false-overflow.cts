// Each one-slot buffer is emptied within 2, and refilled after 3 at the soonest.
initially { int[4] left = {2, 2, 2, 2}; bool[4] full; int done; }
for $i = 0, 3 {
  transition put [3 + $i, 4 + $i] when (left[$i] >= 1) { left[$i]--; full[$i]++; }
  transition get [1, 2] when (full[$i] >= 1) { full[$i]--; done++; }
}
cost_rate 1
