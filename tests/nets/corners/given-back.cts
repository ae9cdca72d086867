// `kick` takes m and gives it back, which restarts the clock of `bite`.
initially { int m = 1; int a = 1; int b = 1; }
transition [intermediate { m = m - 1; a = a - 1; }] kick [1,1] when (m >= 1 and a >= 1) { m = m - 1; m = m + 1; a = a - 1; a = a + 1; }
transition [intermediate { m = m - 1; b = b - 1; }] bite [2,2] when (m >= 1 and b >= 1) { m = m - 1; b = b - 1; }
