// A glued door and a shelf share one sander. Nobody knows when the glue will be dry.
parameters d >= 1 and d <= 8                   // the longest that it may take

initially {
  // A piece is 0: wet, 1: ready, 2: on the sander, 3: being varnished, 4: done.
  int door = 0, shelf = 1;
  bool sanding;
}

transition [control = u] dry [1, d] when (door == 0) { door = 1; }
transition sand_door when (door == 1 and not sanding) { door = 2, sanding = true; }
transition door_sanded [2, 2] when (door == 2) { door = 3, sanding = false; }
transition [control = u] varnished [2, 4] when (door == 3) { door = 4; }

transition sand_shelf when (shelf == 1 and not sanding) { shelf = 2, sanding = true; }
transition shelf_sanded [6, 6] when (shelf == 2) { shelf = 4, sanding = false; }

cost_rate 1

check control (door == 4 and shelf == 4)
