//! The checker's judge: it replays a goal's justification, and then the goal must follow.

use crr_formats::certificate::{Justification, Line};

use crate::{
    cause::{Cause, Flaw},
    export::Transcript,
    formula::{Formula, Lit},
    obligation::{Judge, Obligation, Unproved},
    propagator::{ClauseRef, Propagator},
};

/// Threads share a long proof by turns. Each adds every lemma, but checks only its own share.
#[derive(Clone, Copy)]
pub struct Share {
    pub turn: usize,
    pub of: usize,
}

/// A fault, after so many lemmas and goals were passed. Among the shares, the least is the first.
pub type Fault = (usize, Cause);

/// Asked now and then. It can turn an acceptance into a rejection, and never the reverse.
pub type GivesUp<'a> = &'a (dyn Fn() -> bool + Sync);

const CLAUSES_BETWEEN_QUESTIONS: usize = 64;

struct Replay<'a> {
    proof: &'a [Justification],
    share: Share,
    propagator: &'a mut Propagator,
    transcript: Option<&'a mut Transcript>,
    lemmas: Vec<Option<ClauseRef>>,
    goals_passed: usize,
    flaw: Option<Flaw>,
    gives_up: GivesUp<'a>,
}

pub fn replay(
    obligation: &Obligation,
    proof: &[Justification],
    share: Share,
    (formula, propagator): &mut (Formula, Propagator),
    transcript: Option<&mut Transcript>,
    gives_up: GivesUp,
) -> Result<(), Fault> {
    // No lemma outlives its obligation.
    propagator.clear();
    let lemmas = Vec::new();
    let mut replay = Replay {
        proof,
        share,
        propagator,
        transcript,
        lemmas,
        goals_passed: 0,
        flaw: None,
        gives_up,
    };
    let posed = obligation.pose(formula, &mut replay);
    let (position, goal) = (replay.position(), replay.goals_passed);
    if posed.is_ok() && proof.len() <= goal {
        return Ok(());
    }
    let flaw = replay.flaw.unwrap_or(Flaw::NoSuchGoal);
    Err((position, Cause::Unjustified { obligation: obligation.name, goal, flaw }))
}

impl Replay<'_> {
    fn position(&self) -> usize {
        self.lemmas.len() + self.goals_passed
    }

    fn follows(&mut self, formula: &Formula, clause: &[Lit]) -> bool {
        if self.position().is_multiple_of(CLAUSES_BETWEEN_QUESTIONS) && (self.gives_up)() {
            return false;
        }
        self.propagator.catch_up(formula);
        self.position() % self.share.of != self.share.turn || self.propagator.implies(clause)
    }

    fn line(&mut self, formula: &mut Formula, line: Line) -> Result<(), Flaw> {
        match line {
            Line::Lemma(names) => {
                let resolve = |name| formula.resolve(name).ok_or(Flaw::UnknownLiteral(name));
                let lemma = names.into_iter().map(resolve).collect::<Result<Vec<_>, _>>()?;
                if !self.follows(formula, &lemma) {
                    return Err(Flaw::LemmaDoesNotFollow(self.lemmas.len()));
                }
                self.lemmas.push(self.propagator.add(&lemma));
                self.transcript.iter_mut().for_each(|transcript| transcript.lemma(&lemma));
            }
            Line::Hint(places) => {
                self.propagator.catch_up(formula);
                let nodes = places.into_iter().filter_map(|place| formula.locate(place));
                self.propagator.hint(nodes.filter_map(|(frame, node)| formula.built(frame, node)));
            }
            Line::Delete(numbers) => {
                for number in numbers {
                    let lemma =
                        self.lemmas.get(number as usize).ok_or(Flaw::UnknownLemma(number))?;
                    lemma.iter().for_each(|&clause| self.propagator.delete(clause));
                }
            }
        }
        Ok(())
    }

    fn justified(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Flaw> {
        for line in self.proof.get(self.goals_passed).into_iter().flat_map(Justification::lines) {
            self.line(formula, line?)?;
        }
        if !self.follows(formula, goal) {
            return Err(Flaw::GoalDoesNotFollow);
        }
        self.transcript.iter_mut().for_each(|transcript| transcript.goal(formula, goal));
        self.goals_passed += 1;
        Ok(())
    }
}

impl Judge for Replay<'_> {
    fn judge(&mut self, formula: &mut Formula, goal: &[Lit]) -> Result<(), Unproved> {
        self.justified(formula, goal).map_err(|flaw| {
            self.flaw = Some(flaw);
            Unproved
        })
    }
}
