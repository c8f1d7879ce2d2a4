//! `stabilise`: no fair run exists, since what would hold on it from some time on is contradictory.

use crr_formats::{
    aiger::AigerLit,
    certificate::{Eventually, Stabilise},
};
use foldhash::HashSet;

use crate::{
    cause::{Cause, ensure},
    formula::Frame,
    limits::Size,
    obligation::Obligation,
    state::State,
    window::{self, Known},
};

impl State<'_> {
    pub(crate) fn stabilise(&mut self, step: &Stabilise) -> Result<Obligation, Cause> {
        let recurring = self.justice().and_then(|property| self.model().recurring(property));
        let recurring: HashSet<_> =
            recurring.into_iter().flatten().chain([AigerLit::TRUE]).collect();
        let nodes = |signal: &Eventually| match *signal {
            Eventually::Stable(signal) => Ok((self.node(signal)?, None)),
            Eventually::Unfair([signal, fair]) => {
                ensure(recurring.contains(&fair), Cause::NeedNotRecur(fair))?;
                Ok((self.node(signal)?, Some(self.node(fair)?)))
            }
        };
        let signals = step.signals.iter().map(nodes).collect::<Result<Vec<_>, Cause>>()?;
        let mut size = Size::default();
        size.add(2, self.circuit.frame_weight())?;
        size.add(signals.len(), 8)?;
        self.shown = true;
        Ok(Obligation::new("stabilisation", size, move |formula, judge| {
            window::build(&[Known::default(), Known::default()], formula);
            for &(signal, fair) in &signals {
                let [now, next] = [0, 1].map(|frame| formula.lit(Frame(frame), signal));
                formula.goal(judge, &[!now, next])?;
                formula.add_clause(&[now, !next]);
                if let Some(fair) = fair {
                    let fair = formula.lit(Frame(0), fair);
                    formula.goal(judge, &[!now, !fair])?;
                    formula.add_clause(&[!now]);
                }
            }
            formula.goal(judge, &[])
        }))
    }
}
