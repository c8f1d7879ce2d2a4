//! The variables that some literals depend on.

use crr_checker::formula::Lit;

use crate::preprocess::System;

#[derive(Default)]
pub struct Cone {
    members: Vec<Lit>,
    is_member: Vec<bool>,
}

impl Cone {
    /// Readers come before what they read, roughly, so that the solver decides leaves first.
    pub fn of(&mut self, system: &System, roots: impl IntoIterator<Item = Lit>) -> &[Lit] {
        self.is_member.resize(system.size(), false);
        self.members.drain(..).for_each(|lit| self.is_member[lit.var()] = false);
        roots.into_iter().for_each(|root| self.include(root.plain()));
        let mut next = 0;
        while let Some(&lit) = self.members.get(next) {
            next += 1;
            system.fan_ins(lit).iter().for_each(|&fan_in| self.include(fan_in));
        }
        &self.members
    }

    fn include(&mut self, lit: Lit) {
        if !std::mem::replace(&mut self.is_member[lit.var()], true) {
            self.members.push(lit);
        }
    }
}
