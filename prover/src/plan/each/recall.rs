//! Closes the targets that earlier certificates settle, before any engine starts.

use super::{
    Certificates,
    board::{Desk, Entry},
    ledger::Ledger,
};
use crate::{
    budget::Control,
    engines::{Board, Finding, Target},
    plan::recall::once_more,
    reduce::onto_cone,
    reuse::EarlierProof,
};

pub fn recall(desk: &Desk, ledger: &mut Ledger, control: &Control) {
    let (hints, replaying) = (&desk.options.hints, control.branch(None));
    for run in &hints.traces {
        if desk.failed(&onto_cone(desk.model.aig(), desk.circuit, run), &replaying).is_err() {
            return;
        }
    }
    let mut proofs = Vec::from_iter(&hints.proofs);
    proofs.sort_by_key(|earlier| std::cmp::Reverse((earlier.level, earlier.bads.len())));
    for earlier in proofs.into_iter().take_while(|_| replaying.check().is_ok()) {
        let is_claimed = |&Target(index): &Target| {
            earlier.bads.contains(&desk.circuit.file_lit(desk.circuit.bads[index]))
        };
        let targets = Vec::from_iter(desk.open().into_iter().filter(is_claimed));
        let size = match desk.certificates {
            Certificates::Shared => targets.len().max(1),
            Certificates::Separate if earlier.bads.len() == 1 => 1,
            Certificates::Separate => continue,
        };
        targets
            .chunks(size)
            .for_each(|targets| prove_again(desk, earlier, targets, ledger, control));
    }
}

fn prove_again(
    desk: &Desk,
    earlier: &EarlierProof,
    targets: &[Target],
    ledger: &mut Ledger,
    control: &Control,
) {
    let (cores, control) = (control.budget().cores(), control.for_bound());
    let proof = once_more(earlier, desk.options, |engine, answer, options| {
        let is_safe = matches!(answer.finding, Finding::Safe);
        if desk.certificates == Certificates::Shared && is_safe && answer.makes_only_facts() {
            let entry = Entry::Steps { targets: targets.to_vec(), engine, answer };
            return ledger.add(vec![entry], desk, options, cores, &control);
        }
        desk.with_certifier(targets, options, |certifier| {
            certifier.certify(engine, answer, cores, &control)
        })
    });
    if let Some(proof) = proof {
        desk.close(targets);
        (desk.deliver)(Ok(proof));
    }
}
