// Every part of the modelling language, in one net.
const int N = 3;
const int[N] WORK = {2, 0x3, 0b101};
typedef enum { IDLE, BUSY = 4, DONE } phase;
typedef struct { phase at; uint8_t[2] marks; } job;

void finish(job& own) { own.at = DONE, own.marks[1]++; }

job fresh(int mark) { job made = {IDLE, {mark, 0}}; return made; }

int count(job[N] all, phase wanted) {
  int total;
  for (int i = 0; i < N; i++) {
    if (all[i].at == wanted) { total++; } else if (all[i].at < 0) { return -1; } else { }
  }
  return total;
}

int log2(int value) {
  int bits = -1;
  do { bits++; value = value >> 1; } while (value > 0);
  return bits;
}

parameters slack <= 4 and not (slack > 1 and slack < 2)

initially {
  job[N] jobs;
  i16 running = 0;
  int next;
  while (next < N) { jobs[next] = fresh(next * 10); next++; }
}

for $i = 0, N - 1 {
  transition start [0, 0]
    when (running == 0 and jobs[$i].at == IDLE and forall j = 0, $i - 1 : (jobs[j].at == DONE))
    { jobs[$i].at = BUSY, running = 1; }
  transition [cost = log2(jobs[$i].marks[0] + 1)] end [WORK[$i] + count(jobs, DONE) + slack, 20[
    when (jobs[$i].at == BUSY)
    { finish(jobs[$i]); running--; }
}

cost_rate 2 * running

check mincost (count(jobs, DONE) == N)
check [ip] EF [0, 16] (exists j = 0, N - 1 : (j == 2 && jobs[j].marks[1] == 1))
