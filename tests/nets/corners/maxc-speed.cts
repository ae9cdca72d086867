// When `raise` fires, the clock of `job` reads 3 and its delay is 7.
initially { int s, irq; }
transition [speed=(irq==0)] job [10,10] when (s==0) { s=1; }
transition raise [3,3] when (irq==0) { irq=1; }
