// The machine earns while it is up, and each `tick` enters that state again.
parameters a <= 4
initially { bool up; bool phase; }
transition [cost = 10] boot [a,a] when (not up) { up = true; }
transition tick [3,3] when (true) { phase = not phase; }
cost_rate 1 - 3 * up
