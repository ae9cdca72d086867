// `lo` is at its upper bound at 2, where `hi` outranks it. One of them must fire.
initially { int bad; }
transition [priority = 1] hi [0, 10] when (bad == 0) { bad = 1; }
transition [priority = 0] lo [2, 2] when (bad == 0) { bad = 1; }
