// ordered - served is never negative, but its range widens, and the price is large.
parameters price <= 10000000000
initially { place start = 1; place quick; place slow; place done; int ordered; int served; }
transition [intermediate { start = start - 1; }] go_quick when (start >= 1) { start = start - 1; quick = quick + 1; }
transition [intermediate { start = start - 1; }] go_slow when (start >= 1) { start = start - 1; slow = slow + 1; }
transition [intermediate { quick = quick - 1; }, cost = price * (ordered - served)] end_quick [1,1] when (quick >= 1) { quick = quick - 1; done = done + 1; }
transition [intermediate { slow = slow - 1; }] end_slow [9,9] when (slow >= 1) { slow = slow - 1; done = done + 1; }
transition sale [4,4] when (true) { ordered++; served++; }
cost_rate 1
