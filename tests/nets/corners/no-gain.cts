// No term of the rate is negative, though interval analysis cannot tell.
int pairs() { int n; for (int i = 0; i < 150; i++) { for (int j = 0; j < 150; j++) { n = n + 1; } } return 2; }
int rebate() { int s = 5; int i; while (i < 4) { s--; i++; } return s; }
initially { place idle = 1; place picked; place busy; place done; }
transition [intermediate { idle = idle - 1; }, cost = 20] buy when (idle >= 1) { idle = idle - 1; done = done + 1; }
transition [intermediate { idle = idle - 1; }, cost = -1] pick when (idle >= 1) { idle = idle - 1; picked = picked + 1; }
transition [intermediate { picked = picked - 1; }] begin when (picked >= 1) { picked = picked - 1; busy = busy + 1; }
transition [intermediate { busy = busy - 1; }] end [2,50] when (busy >= 1) { busy = busy - 1; done = done + 1; }
cost_rate pairs() * rebate() * busy
