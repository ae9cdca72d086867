parameters a >= 2 and a <= 8

initially {
  // A piece is 0: raw, 1: on the saw, 2: sawn, 3: on the sander, 4: done.
  int door = 0, shelf = 0;
  int sawing = 0, sanding = 0;
}

transition saw_door when (door == 0 and sawing == 0) { door = 1, sawing = 1; }
transition [cost = a] door_sawn [a, a] when (door == 1) { door = 2, sawing = 0; }
transition sand_door when (door == 2 and sanding == 0) { door = 3, sanding = 1; }
transition door_done [10 - a, 10 - a] when (door == 3) { door = 4, sanding = 0; }

transition saw_shelf when (shelf == 0 and sawing == 0) { shelf = 1, sawing = 1; }
transition shelf_sawn [4, 4] when (shelf == 1) { shelf = 2, sawing = 0; }
transition sand_shelf when (shelf == 2 and sanding == 0) { shelf = 3, sanding = 1; }
transition shelf_done [5, 5] when (shelf == 3) { shelf = 4, sanding = 0; }

cost_rate 4

check mincost (door == 4 and shelf == 4)
