//! The Lagrangian relaxation of a timetable (Abdul-Razaq and Potts, 1988).
//!
//! A timetable takes each job once. Let it take each any number of times instead, though not twice in
//! three turns, and earn a *price* whenever it does; then pay each price back once. A true timetable costs what
//! it did, and the cheapest of the others is a shortest path over dates. Any prices give a lower bound.

/// Timetables end before this date.
pub const MAX_DATE: usize = 4096;
/// The cost of what cannot be.
pub const NEVER: i64 = 1 << 44;
/// Prices and paths are in such fractions of a unit of cost.
pub const SCALE: i64 = 16;

/// How many steps of shortest paths the first prices may take, and in how many rounds.
const MAX_WORK: usize = 800_000_000;
const MAX_ROUNDS: usize = 1000;
/// After so many rounds without a better bound, the steps get half as long.
const PATIENCE: usize = 16;
const LEAST_STEP_SIZE: f64 = 1e-4;
/// The weight of the last path in the direction of a step.
const SMOOTHING: f64 = 0.3;

pub struct Relaxation {
    /// For each job and date, scaled. At the last date no job is cheaper than later on.
    costs: Vec<Vec<i64>>,
    /// The least of those from each date on.
    least_from: Vec<Vec<i64>>,
    /// The least time from one job to the next; at least 1.
    gaps: Vec<Vec<usize>>,
    longest_gap: usize,
    prices: Vec<i64>,
}

/// The cheapest paths that start with one job: the very cheapest, and the cheapest with another second job.
#[derive(Clone, Copy)]
struct Cheapest {
    cost: i64,
    /// `None` if the path ends, or is only bounded.
    second_job: Option<u8>,
    otherwise: i64,
}

impl Cheapest {
    const fn any(cost: i64) -> Self {
        Self {
            cost,
            second_job: None,
            otherwise: cost,
        }
    }

    /// After `job`, which must not come back at once.
    fn after(&self, job: usize) -> i64 {
        if self.second_job == Some(job as u8) {
            self.otherwise
        } else {
            self.cost
        }
    }

    fn or(self, other: Self) -> Self {
        let (best, rest) = if other.cost < self.cost {
            (other, self)
        } else {
            (self, other)
        };
        let otherwise = best
            .second_job
            .map_or(rest.cost, |job| rest.after(job.into()));
        Self {
            otherwise: best.otherwise.min(otherwise),
            ..best
        }
    }
}

/// The cheapest paths through some of the jobs.
pub struct Paths {
    first_date: usize,
    count: usize,
    /// For each date and job: the cheapest path that starts with it, then or later.
    from: Vec<Cheapest>,
    /// What is paid back.
    pub prices: i64,
}

impl Paths {
    /// The job goes by its index among those of the paths.
    pub fn starting(&self, job: usize, date: usize) -> i64 {
        self.at(job, date).cost
    }

    fn at(&self, job: usize, date: usize) -> Cheapest {
        let last = self.from.len() / self.count - 1;
        self.from[date.saturating_sub(self.first_date).min(last) * self.count + job]
    }

    pub fn size(&self) -> usize {
        self.from.len()
    }
}

/// The two lowest of some values, none of which counts as above 0.
fn two_lowest(paths: &[Cheapest]) -> [i64; 2] {
    paths.iter().fold([0, 0], |[first, second], own| {
        [first.min(own.cost), second.min(first.max(own.cost))]
    })
}

fn least_from(costs: &[i64]) -> Vec<i64> {
    let mut least = costs.to_vec();
    for date in (1..least.len()).rev() {
        least[date - 1] = least[date - 1].min(least[date]);
    }
    least
}

impl Relaxation {
    pub fn new(costs: Vec<Vec<i64>>, gaps: Vec<Vec<usize>>) -> Self {
        let finite = gaps.iter().flatten().copied().filter(|&gap| gap < MAX_DATE);
        let mut relaxation = Self {
            longest_gap: finite.max().unwrap_or(1),
            prices: Vec::new(),
            least_from: costs.iter().map(|own| least_from(own)).collect(),
            costs,
            gaps,
        };
        relaxation.prices = relaxation.best_prices();
        relaxation
    }

    /// The paths through `jobs` that start at `date` or later.
    pub fn paths(&self, jobs: &[usize], date: usize) -> Paths {
        let mut prices: Vec<i64> = jobs.iter().map(|&job| self.prices[job]).collect();
        self.shortest(jobs, date, &mut prices)
    }

    /// A price below all that a job can still cost is raised to that.
    fn shortest(&self, jobs: &[usize], date: usize, prices: &mut [i64]) -> Paths {
        let first_date = date.min(self.costs[0].len() - 1);
        // After so many dates no job earns anything.
        let mut rows = 0;
        for (&job, price) in jobs.iter().zip(prices.iter_mut()) {
            let least = &self.least_from[job][first_date..];
            *price = (*price).clamp(least[0], least[least.len() - 1]);
            rows = rows.max(least.partition_point(|cost| cost < price));
        }
        let count = jobs.len();
        let mut from = vec![Cheapest::any(0); (rows + 1) * count];
        let mut lowest = vec![[0, 0]; rows + 1];
        // Where each next job is, counted from the row after that of the job before.
        let mut steps = Vec::with_capacity(count * count);
        for &job in jobs {
            steps.extend((0..count).map(|next| (self.gaps[job][jobs[next]] - 1) * count + next));
        }
        for row in (0..rows).rev() {
            let (now, later) = from[row * count..].split_at_mut(count);
            // A path that costs more than two that start a whole gap later follows no job, so a bound will do.
            let worthwhile = if row <= self.longest_gap {
                i64::MAX
            } else {
                lowest[rows.min(row + self.longest_gap)][1]
            };
            for (index, &job) in jobs.iter().enumerate() {
                let own = self.costs[job][first_date + row] - prices[index];
                let mut paths = Cheapest::any(own + lowest[row + 1][0]);
                if paths.cost < later[index].otherwise.min(worthwhile) {
                    paths = Cheapest::any(own);
                    for (next, &step) in steps[index * count..][..count].iter().enumerate() {
                        let cost = own + later.get(step).map_or(0, |rest| rest.after(index));
                        if cost < paths.cost {
                            paths = Cheapest {
                                cost,
                                second_job: Some(next as u8),
                                otherwise: paths.cost,
                            };
                        } else {
                            paths.otherwise = paths.otherwise.min(cost);
                        }
                    }
                }
                now[index] = later[index].or(paths);
            }
            lowest[row] = two_lowest(now);
        }
        Paths {
            first_date,
            count,
            from,
            prices: prices.iter().sum(),
        }
    }

    /// The cost of the cheapest path through all jobs, and how often it takes each.
    fn visits(&self, paths: &Paths) -> (i64, Vec<i64>) {
        let jobs = 0..paths.count;
        let mut visits = vec![0; paths.count];
        let mut next = jobs
            .clone()
            .map(|job| (paths.starting(job, 0), job, 0))
            .min()
            .unwrap_or_default();
        let total = next.0;
        let mut last = None;
        while let (cost @ ..0, job, mut date) = next {
            let cost_from = |date| {
                last.map_or(paths.starting(job, date), |last| {
                    paths.at(job, date).after(last)
                })
            };
            while cost_from(date + 1) == cost {
                date += 1;
            }
            visits[job] += 1;
            let step = |other: usize| {
                let date = date + self.gaps[job][other];
                (paths.at(other, date).after(job), other, date)
            };
            next = jobs
                .clone()
                .filter(|&other| Some(other) != last)
                .map(step)
                .min()
                .unwrap_or_default();
            last = Some(job);
        }
        (total, visits)
    }

    /// What each job costs in a first timetable, which takes them as their cheapest dates run out.
    fn first_costs(&self) -> Vec<i64> {
        let cheapest_from = |job: usize, date: usize| {
            let dates = date.min(self.costs[job].len() - 1)..self.costs[job].len();
            dates.min_by_key(|&date| self.costs[job][date]).unwrap_or(0)
        };
        let mut order: Vec<usize> = (0..self.costs.len()).collect();
        order.sort_by_cached_key(|&job| {
            let least = self.costs[job][cheapest_from(job, 0)];
            self.costs[job].iter().rposition(|&cost| cost == least)
        });
        let mut costs = vec![0; order.len()];
        let mut last: Option<(usize, usize)> = None;
        for job in order {
            let date = cheapest_from(
                job,
                last.map_or(0, |(other, date)| date + self.gaps[other][job]),
            );
            if self.costs[job][date] < NEVER {
                costs[job] = self.costs[job][date];
                last = Some((job, date));
            }
        }
        costs
    }

    /// Subgradient steps: the price of a job that the cheapest path leaves out rises, and that of one it
    /// repeats falls. Floating point only steers them.
    fn best_prices(&self) -> Vec<i64> {
        let jobs: Vec<usize> = (0..self.costs.len()).collect();
        let mut prices = self.first_costs();
        let target: i64 = prices.iter().sum();
        let mut best_prices = prices.clone();
        let mut best = i64::MIN;
        let mut direction = vec![0.0; jobs.len()];
        let mut step_size = 1.0;
        let mut idle = 0;
        let mut work = 0;
        for _ in 0..MAX_ROUNDS {
            let paths = self.shortest(&jobs, 0, &mut prices);
            let (cost, visits) = self.visits(&paths);
            idle += 1;
            if cost + paths.prices > best {
                best = cost + paths.prices;
                best_prices.clone_from(&prices);
                idle = 0;
            } else if idle % PATIENCE == 0 {
                step_size /= 2.0;
            }
            work += paths.size() * jobs.len();
            if visits.iter().all(|&count| count == 1)
                || work > MAX_WORK
                || step_size < LEAST_STEP_SIZE
            {
                break;
            }
            for (direction, count) in direction.iter_mut().zip(visits) {
                *direction += SMOOTHING * ((1 - count) as f64 - *direction);
            }
            let length: f64 = direction.iter().map(|own| own * own).sum();
            let gap_to_target = (target - best).max(best / 8).max(SCALE) as f64;
            for (price, direction) in prices.iter_mut().zip(&direction) {
                let step = step_size * SMOOTHING * gap_to_target * direction / length.max(0.1);
                *price = price.saturating_add(step.round() as i64);
            }
        }
        best_prices
    }
}
