// `a[i]` is out of range once i is 2.
initially { int[2] a; int i; int j; int y; }
transition ti [1,1] when (i < 2) { i++; }
transition ta [1,1] when (j < 1) { j++; a[0] = 0; }
transition ty [1,1] when (y < 1) { y++; }
