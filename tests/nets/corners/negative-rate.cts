// The rate is negative once `done` is marked, so `bell` enters that state again more cheaply.
initially { place todo = 1; place done; place armed = 1; place rung; }
transition [intermediate { todo = todo - 1; }] work [1,1] when (todo >= 1) { todo = todo - 1; done = done + 1; }
transition [intermediate { armed = armed - 1; }] bell [5,5] when (armed >= 1) { armed = armed - 1; rung = rung + 1; }
cost_rate 2 * todo - done
