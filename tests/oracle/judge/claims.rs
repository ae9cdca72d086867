//! Checks all that an answer says, partial or not, at each valuation that is tried.

use std::collections::HashSet;

use super::answer::{Answer, Optimum, optimum, ratio, region_contains};
use super::trial::{Trial, Verdict, fixing, mismatch};
use crate::random::code::{Expr, Operator};
use crate::random::net::{Interval, Net, Owner};
use crate::random::query::{Formula, Game, Gauge, Measure, Query, Sense, Until};
use crate::reference::{Finding, Ratio, Search, Threshold, Timing, is_won, value_at};

/// A value beyond this is taken as proof of an infinite one. No finite one comes near it in most nets.
const FAR: i64 = 40;

/// The search that decides a formula with one operator, and whether the formula holds if it finds a run.
fn search_of(formula: &Formula, valuation: &[Ratio]) -> Option<(Search, bool)> {
    Some(match formula {
        Formula::Possibly(until, bound) => {
            let threshold = bound.as_ref().map(|bound| Threshold {
                sense: bound.sense,
                value: value_at(&bound.amount, valuation),
                is_strict: bound.is_strict,
            });
            (Search::Reach(until.clone(), threshold), true)
        }
        Formula::Inevitably(until) => (Search::Miss(None, until.clone()), false),
        Formula::LeadsTo(trigger, until) => {
            (Search::Miss(Some(trigger.clone()), until.clone()), false)
        }
        Formula::Not(inner) => search_of(inner, valuation).map(|(own, holds)| (own, !holds))?,
        Formula::And(..) | Formula::Or(..) => return None,
    })
}

fn any_run() -> Search {
    Search::Reach(Until::plain(Expr::TRUE, Expr::TRUE), None)
}

/// An optimum that is asked for.
#[derive(Clone, Copy)]
struct Objective<'a> {
    sense: Sense,
    measure: &'a Measure,
}

impl Objective<'_> {
    fn threshold(self, value: Ratio, is_strict: bool) -> Threshold {
        Threshold {
            sense: self.sense,
            value,
            is_strict,
        }
    }

    /// `value`, made worse by `slack`.
    fn relaxed(self, value: Ratio, slack: Ratio) -> Threshold {
        match self.sense {
            Sense::Least => self.threshold(value + slack, false),
            Sense::Greatest => self.threshold(value - slack, false),
        }
    }

    /// For a run that passes the threshold, or without one for any run that has a value.
    fn search(self, threshold: Option<Threshold>) -> Search {
        match self.measure.clone() {
            Measure::Cost(until) => Search::Reach(until, threshold),
            Measure::Delay { trigger, response } => Search::Delay {
                trigger,
                response,
                threshold: threshold.unwrap_or(self.threshold(0.into(), false)),
            },
            Measure::State {
                gauge,
                when,
                hold,
                ceiling,
            } => Search::Read {
                until: Until::plain(hold, when),
                ceiling,
                gauge,
                threshold,
            },
        }
    }

    /// How near a run must come to a value that is not attained. Regions must resolve that for times.
    fn slack(self, value: Ratio) -> Ratio {
        match self.measure {
            Measure::Cost(_) => Ratio::new(1, 64),
            _ => Ratio::new(1, 2 * value.denom()),
        }
    }
}

/// The game that the table of the manual names.
fn timing(net: &Net, game: &Game) -> Timing {
    let is_priced = !game.is_safety && net.has_costs();
    let transitions = || net.transitions.iter();
    if !is_priced && transitions().all(|own| own.interval == Interval::ANY) {
        Timing::Untimed
    } else if game.asks_for_clocks
        || game.is_safety
        || net.has_costs()
        || transitions().any(|own| !own.blocks.is_empty())
        || (net.parameters > 0 && !transitions().any(|own| own.has_speed()))
    {
        Timing::Clocks
    } else {
        Timing::Dates
    }
}

impl Trial<'_> {
    fn truth(
        &mut self,
        formula: &Formula,
        valuation: &[Ratio],
        insists: bool,
    ) -> Verdict<Option<bool>> {
        if let Some((search, holds_if_found)) = search_of(formula, valuation) {
            let is_found = self.exists(&search, valuation, insists)?;
            return Ok(is_found.map(|is_found| is_found == holds_if_found));
        }
        let mut truth = |part: &Formula| self.truth(part, valuation, insists);
        Ok(match formula {
            Formula::And(left, right) => truth(left)?.zip(truth(right)?).map(|(a, b)| a && b),
            Formula::Or(left, right) => truth(left)?.zip(truth(right)?).map(|(a, b)| a || b),
            Formula::Not(inner) => truth(inner)?.map(|holds| !holds),
            _ => unreachable!("a formula with one operator has a search"),
        })
    }

    fn check_witness(&mut self, answer: &Answer, search: impl Fn(&[Ratio]) -> Search) -> Verdict {
        let Some((valuation, script)) = answer.witness(self.case.net.parameters) else {
            return Ok(());
        };
        if !self.is_in_domain(&valuation) {
            return mismatch("a wrong witness", "its valuation is outside the domain");
        }
        match search(&valuation).follow(&self.case.net, &valuation, &script) {
            Finding::Found => self.tally.count("witnesses replayed"),
            Finding::NotFound | Finding::ModelError => self.tally.count("witnesses skipped"),
            Finding::Excluded => return mismatch("a wrong witness", "it does not replay"),
        };
        Ok(())
    }

    fn check_formula(&mut self, formula: &Formula, answer: &Answer) -> Verdict {
        for valuation in self.valuations() {
            if let Some(claimed) = answer.verdict(&valuation) {
                let what = format!("the formula at {:?}", fixing(&valuation));
                self.expect(claimed, &what, |trial, insists| {
                    trial.truth(formula, &valuation, insists)
                })?;
            }
        }
        self.check_witness(answer, |valuation| {
            search_of(formula, valuation).map_or_else(any_run, |(search, _)| search)
        })
    }

    fn expect_reached(
        &mut self,
        objective: Objective<'_>,
        optimum: Optimum,
        valuation: &[Ratio],
    ) -> Verdict {
        let search = match (optimum, objective.measure) {
            (Optimum::Infinite, Measure::Delay { trigger, response }) => {
                let never = Until::plain(Expr::TRUE, response.clone());
                Search::Miss(Some(trigger.clone()), never)
            }
            (Optimum::Infinite, _) => {
                objective.search(Some(objective.relaxed(0.into(), (-FAR).into())))
            }
            (Optimum::Finite { value, is_attained }, _) => {
                let slack = objective.slack(value) * i64::from(!is_attained);
                objective.search(Some(objective.relaxed(value, slack)))
            }
        };
        self.expect_run(true, &search, valuation)
    }

    /// `None` says that no run has a value.
    fn expect_unbeaten(
        &mut self,
        objective: Objective<'_>,
        optimum: Option<Optimum>,
        valuation: &[Ratio],
    ) -> Verdict {
        let threshold = match optimum {
            Some(Optimum::Infinite) => return Ok(()),
            Some(Optimum::Finite { value, is_attained }) => {
                Some(objective.threshold(value, is_attained))
            }
            None => None,
        };
        self.expect_run(false, &objective.search(threshold), valuation)
    }

    fn check_function(
        &mut self,
        objective: Objective<'_>,
        answer: &Answer,
        valuation: &[Ratio],
    ) -> Verdict {
        let Some(heights) = answer.heights(valuation) else {
            return Ok(());
        };
        for &height in &heights {
            self.expect_reached(objective, height, valuation)?;
        }
        if !answer.has_decided(valuation) {
            return Ok(());
        }
        for &height in &heights {
            self.expect_unbeaten(objective, Some(height), valuation)?;
        }
        let Some(&height) = heights.first() else {
            return self.expect_unbeaten(objective, None, valuation);
        };
        let lowest = &answer.0["lowest"];
        let level = |optimum| match optimum {
            Optimum::Finite { value, .. } => value,
            Optimum::Infinite => i64::MAX.into(),
        };
        if let Some(least) = optimum(lowest).filter(|_| answer.is_exact()) {
            let is_lowest = region_contains(&lowest["region"], valuation);
            if level(height) < level(least) || (is_lowest && level(height) > level(least)) {
                return mismatch("a wrong answer", "`lowest` does not fit the function");
            }
        }
        Ok(())
    }

    fn check_optimum_at(
        &mut self,
        objective: Objective<'_>,
        answer: &Answer,
        valuation: &[Ratio],
    ) -> Verdict {
        let best = optimum(&answer.0);
        // With a `limit`, the optimum is only approached, and no valuation has it.
        let is_optimal = answer.contains(valuation) && answer.0.get("limit").is_none();
        if let Some(best) = best.filter(|_| is_optimal) {
            self.expect_reached(objective, best, valuation)?;
        }
        if answer.has_decided(valuation) {
            self.expect_unbeaten(objective, best, valuation)?;
            // The region holds every valuation that ties.
            let tie = match best {
                Some(Optimum::Finite { value, .. }) => Some(objective.threshold(value, false)),
                _ => None,
            };
            if tie.is_some() && !is_optimal {
                self.expect_run(false, &objective.search(tie), valuation)?;
            }
        }
        let bound = ratio(&answer.0["lower_bound"]).or(ratio(&answer.0["upper_bound"]));
        if let Some(bound) = bound {
            if best == Some(Optimum::Infinite) {
                return mismatch("a wrong answer", "an infinite value has a finite bound");
            }
            self.tally.count("bounds of partial answers");
            let beyond = objective.search(Some(objective.threshold(bound, true)));
            self.expect_run(false, &beyond, valuation)?;
        }
        self.check_function(objective, answer, valuation)
    }

    fn check_optimum(&mut self, objective: Objective<'_>, answer: &Answer) -> Verdict {
        let mut valuations = self.valuations();
        let witness = answer.witness(self.case.net.parameters);
        let is_coarse = |valuation: &Vec<Ratio>| valuation.iter().all(|own| *own.denom() <= 4);
        valuations.extend(witness.map(|(valuation, _)| valuation).filter(is_coarse));
        for valuation in valuations {
            self.check_optimum_at(objective, answer, &valuation)?;
        }
        let search = match (optimum(&answer.0), objective.measure) {
            (Some(Optimum::Finite { value, is_attained }), _) => {
                let slack = i64::from(!is_attained).into();
                objective.search(Some(objective.relaxed(value, slack)))
            }
            (_, Measure::Delay { .. }) => any_run(),
            _ => objective.search(None),
        };
        self.check_witness(answer, |_| search.clone())
    }

    /// What the runs of a net tell of a game on it. A priority blocks in a game, so it has other runs.
    fn outcome_by_runs(
        &mut self,
        game: &Game,
        timing: Timing,
        valuation: &[Ratio],
    ) -> Option<bool> {
        let net = &self.case.net;
        if timing == Timing::Untimed || net.has_priorities() {
            return None;
        }
        let until = Until::plain(game.hold.clone(), game.target.clone());
        let reaches = self.find(&Search::Reach(until.clone(), None), valuation);
        let misses = self.find(&Search::Miss(None, until), valuation);
        let mut owners = net.transitions.iter().map(|own| own.owner);
        let is_alone = owners.all(|owner| owner == Owner::Controller) && timing == Timing::Clocks;
        match (reaches, misses) {
            (Finding::Excluded, _) => Some(game.is_safety),
            (_, Finding::Excluded) => Some(!game.is_safety),
            (Finding::Found, _) if is_alone && !game.is_safety => Some(true),
            (_, Finding::Found) if is_alone && game.is_safety => Some(true),
            _ => None,
        }
    }

    /// With one player, the least guaranteed cost is the least or the greatest cost of a run.
    fn check_game_cost(&mut self, game: &Game, answer: &Answer, valuation: &[Ratio]) -> Verdict {
        let net = &self.case.net;
        let is_controllers = |wanted| {
            let mut transitions = net.transitions.iter();
            transitions.all(|own| (own.owner == Owner::Controller) == wanted)
        };
        let sense = match (is_controllers(true), is_controllers(false)) {
            _ if net.has_priorities() || !answer.is_exact() => return Ok(()),
            (true, _) => Sense::Least,
            (_, true) => Sense::Greatest,
            _ => return Ok(()),
        };
        let before_target = game.target.clone().negated();
        let hold = game.hold.clone().with(Operator::And, before_target);
        let objective = Objective {
            sense,
            measure: &Measure::Cost(Until::plain(hold, game.target.clone())),
        };
        for mut height in answer.heights(valuation).unwrap_or_default() {
            // A budget that the environment's runs only approach is one that suffices.
            let mut nearly = height;
            if let (Sense::Greatest, Optimum::Finite { value, .. }) = (sense, height) {
                [height, nearly] =
                    [true, false].map(|is_attained| Optimum::Finite { value, is_attained });
            }
            self.expect_reached(objective, nearly, valuation)?;
            self.expect_unbeaten(objective, Some(height), valuation)?;
            self.tally.count("costs of games");
        }
        Ok(())
    }

    fn check_game(&mut self, game: &Game, answer: &Answer) -> Verdict {
        let net = &self.case.net;
        let played = match answer.0["game"].as_str() {
            Some("untimed") => Timing::Untimed,
            Some("clocks") => Timing::Clocks,
            Some("dates") => Timing::Dates,
            _ => return Ok(()),
        };
        // The checker may see that a speed is always 1 or a cost always 0, and `allow` may rule out dates.
        let is_plain =
            |own: &crate::random::net::Transition| own.allow.is_none() && !own.has_speed();
        let is_clear = net.transitions.iter().all(is_plain)
            && answer.heights(&self.samples[0]).is_some() == (net.has_costs() && !game.is_safety);
        if is_clear && played != timing(net, game) {
            return mismatch("the wrong game", format!("{played:?} is played"));
        }
        for valuation in self.valuations() {
            let claimed = match answer.heights(&valuation) {
                None => answer.verdict(&valuation),
                Some(heights) if heights.is_empty() => answer.is_exact().then_some(false),
                Some(_) => Some(true),
            };
            let Some(claimed) = claimed else { continue };
            let what = format!("that the controller wins at {:?}", fixing(&valuation));
            let outcomes = [
                is_won(net, game, played, &valuation),
                self.outcome_by_runs(game, played, &valuation),
            ];
            let contrary = outcomes.into_iter().flatten().find(|&own| own != claimed);
            let outcome = contrary.or(outcomes[0]).or(outcomes[1]);
            self.expect(claimed, &what, |_, _| Ok(outcome))?;
            self.tally
                .count(if claimed { "games won" } else { "games lost" });
            self.check_game_cost(game, answer, &valuation)?;
        }
        let mut situations = HashSet::new();
        for state in answer.0["strategy"]["states"]
            .as_array()
            .into_iter()
            .flatten()
        {
            if !situations.insert(format!("{} {}", state["marking"], state["newly_enabled"])) {
                return mismatch("a strategy with two pages for one state", state);
            }
        }
        self.check_witness(answer, |_| any_run())
    }

    pub fn check_claims(&mut self, answer: &Answer) -> Verdict {
        let domain = &answer.0["domain"];
        // An answer that is stopped at once has not found the domain yet.
        if answer.0["stopped_by"] == "timeout" && domain.as_array().is_some_and(Vec::is_empty) {
            return Ok(());
        }
        for sample in &self.samples {
            let is_inside = self.is_in_domain(sample);
            if region_contains(domain, sample) != is_inside
                || (answer.contains(sample) && !is_inside)
            {
                return mismatch("a wrong domain", format!("at {:?}", fixing(sample)));
            }
        }
        match &self.case.query {
            Query::Formula(formula) => self.check_formula(formula, answer),
            Query::Optimum(sense, measure) => {
                let sense = *sense;
                self.check_optimum(Objective { sense, measure }, answer)
            }
            Query::Game(game) => self.check_game(game, answer),
        }
    }
}

impl Query {
    /// For the tally.
    pub fn kind(&self) -> &'static str {
        match self {
            Self::Formula(_) => "formula",
            Self::Optimum(Sense::Least, Measure::Cost(_)) => "mincost",
            Self::Optimum(Sense::Greatest, Measure::Cost(_)) => "maxcost",
            Self::Optimum(_, Measure::Delay { .. }) => "maxdelay",
            Self::Optimum(_, Measure::State { gauge, .. }) => match gauge {
                Gauge::Value(_) => "minv or maxv",
                Gauge::Delay(_) | Gauge::Clock(_) => "minc or maxc",
            },
            Self::Game(_) => "game",
        }
    }
}
