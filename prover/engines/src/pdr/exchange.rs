//! The short clauses of several PDRs, for one more that builds on them all.
//!
//! It takes none on trust: it asks its own solver once, where finding the clause takes dozens of
//! queries. So its proof is its own, whatever circuit and merges the others have.

use std::sync::{Arc, Mutex, MutexGuard};

use crr_budget::{Control, Stopped};
use crr_checker::kernel::Circuit;
use crr_formats::{
    certificate::Clause,
    time::{Level, Time},
};
use crr_transform::Merges;
use crr_tunables::pdr_exchange::*;

use super::{cube::Cube, engine::Engine, seeds::Latches};

/// Clones share their clauses. Those are in the file's literals, since an engine may cut its circuit.
#[derive(Clone, Default)]
pub struct Exchange(Arc<Mutex<Vec<(Clause, Level)>>>);

/// Clauses from others lead a search astray as often as they help it, so none does both.
#[derive(Clone, Copy)]
pub enum Role {
    Giver,
    Taker,
}

impl Exchange {
    fn lock(&self) -> MutexGuard<'_, Vec<(Clause, Level)>> {
        self.0.lock().expect("nothing panics while it holds the clauses")
    }
}

/// One engine's place in an exchange.
pub struct Party {
    exchange: Exchange,
    role: Role,
    latches: Latches,
    /// How many of its frames' changes it has given, or how many clauses it has looked at.
    done: usize,
    /// Its work on the others' clauses.
    spent: u64,
}

impl Party {
    pub fn new((exchange, role): (Exchange, Role), engine: &Engine) -> Self {
        Self { exchange, role, latches: Latches::of(&engine.system), done: 0, spent: 0 }
    }

    /// For an engine that has started again.
    pub fn anew(self, engine: &Engine) -> Self {
        Self::new((self.exchange, self.role), engine)
    }

    pub fn trade(
        &mut self,
        circuit: &Circuit,
        merges: &Merges,
        engine: &mut Engine,
        control: &Control,
    ) -> Result<(), Stopped> {
        if let Role::Giver = self.role {
            self.give(circuit, engine);
            return Ok(());
        }
        while engine.frontier > Time::ZERO && self.spent * SHARE_OF_THE_WORK <= engine.work {
            control.check()?;
            let Some((clause, level)) = self.exchange.lock().get(self.done).cloned() else { break };
            self.done += 1;
            let clause: Option<Vec<_>> = clause.into_iter().map(|lit| circuit.node(lit)).collect();
            let cube = clause.and_then(|it| self.latches.excluded_by(&it, merges, &engine.system));
            let work = engine.work;
            cube.map_or(Ok(()), |cube| engine.adopt(&cube, level, control))?;
            self.spent += engine.work - work;
        }
        Ok(())
    }

    fn give(&mut self, circuit: &Circuit, Engine { frames, system, .. }: &Engine) {
        let news = frames.changes.get(self.done..).unwrap_or_default();
        for change in news.iter().filter(|change| change.cube.len() <= LONGEST_CLAUSE) {
            let clause = change.cube.iter().map(|&lit| circuit.file_lit(system.origin(!lit)));
            self.exchange.lock().push((clause.collect(), change.level));
        }
        self.done = frames.changes.len();
    }
}

impl Engine {
    fn adopt(&mut self, cube: &Cube, level: Level, control: &Control) -> Result<(), Stopped> {
        let time = match level {
            Level::Until(time) => time.min(self.frontier),
            Level::Forever => self.frontier,
        };
        if self.frames.blocker(time, cube).is_none()
            && let Some(core) = self.try_block(time, cube, cube, control)?
        {
            self.activity.bump(&core);
            self.add_blocked(Cube::new(core), time);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use crr_aig::{AigBuilder, Gates};
    use crr_checker::kernel::Lit;
    use crr_transform::{Keep, System};

    use super::*;

    #[test]
    fn a_taker_keeps_only_what_its_own_solver_confirms() {
        let mut builder = AigBuilder::default();
        let input = builder.input();
        let [one, other] = [input, !input].map(|it| builder.delayed(it, 1));
        builder.aig.bads = vec![builder.and(one, other)];
        let (circuit, control) =
            (Circuit::cone(&builder.aig, &builder.aig.bads), Control::unlimited());
        let (merges, exchange, time) = (Merges::none(&circuit), Exchange::default(), Time::at(1));
        let system = System::new(&circuit, &merges, Keep::EveryLatch, &control).unwrap();
        let [one, other] = [1, 2].map(Lit::of_var);
        let [unreachable, reachable] = [other, !other].map(|other| Cube::new(vec![one, other]));
        let [_, taker] = [Role::Giver, Role::Taker].map(|role| {
            let mut engine = Engine::new(system.clone());
            (engine.frontier, engine.work) = (time, 1_000_000);
            if let Role::Giver = role {
                engine.add_blocked(reachable.clone(), time);
                engine.add_blocked(unreachable.clone(), time);
            }
            let mut party = Party::new((exchange.clone(), role), &engine);
            party.trade(&circuit, &merges, &mut engine, &control).unwrap();
            engine
        });
        assert_eq!(exchange.lock().len(), 2);
        assert!(taker.frames.with_level(Level::Until(time)) == [unreachable]);
    }
}
