// The transition that `allow` holds back is never enabled.
initially { int p = 0; int q = 1; }
transition work [0,2] when (q == 1) { q = 2; }
transition [allow = 0] never [1,1] when (q == 5) { q = 6; }
