//! The figures of a benchmark, as Markdown.

use crate::row::{Row, Verdict, by_contender};

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    Some((values.get(values.len() / 2)? + values[(values.len() - 1) / 2]) / 2.0)
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(0.0, f64::max)
}

pub fn of(rows: &[Row]) -> String {
    let groups = by_contender(rows);
    let mut lines = vec![
        "| Contender | Runs | Decided | Safe | Unsafe | Not widened | Longest, s | Peak, MB | Faults |".into(),
        "|---|---|---|---|---|---|---|---|---|".into(),
    ];
    for (contender, rows) in &groups {
        let count =
            |is: &dyn Fn(&Row) -> bool| rows.iter().filter(|row| row.decided && is(row)).count();
        lines.push(format!(
            "| `{contender}` | {} | {} | {} | {} | {} | {:.1} | {:.0} | {} |",
            rows.len(),
            count(&|_| true),
            count(&|row| row.verdict == Verdict::Safe),
            count(&|row| row.verdict == Verdict::Unsafe),
            count(&|row| row.widened == Some(0)),
            largest(rows.iter().map(|row| row.seconds)),
            largest(rows.iter().map(|row| row.peak_megabytes)),
            rows.iter().filter(|row| row.fault.is_some()).count(),
        ));
    }
    lines.push(String::new());
    for (contender, rows) in &groups {
        let (peer, peers) = &groups[0];
        let figures = [
            cost_of_proofs(rows),
            check_against_peer(rows, peer, peers),
            bounds(rows, peer, peers),
        ];
        lines.extend(
            figures.into_iter().flatten().map(|figure| format!("- `{contender}`: {figure}")),
        );
    }
    lines.join("\n") + "\n"
}

fn checked_proofs<'a>(rows: &'a [&Row]) -> impl Iterator<Item = (&'a Row, f64)> + Clone {
    let safe = rows.iter().filter(|row| row.verdict == Verdict::Safe);
    safe.filter_map(|row| Some((*row, row.check_seconds?)))
}

fn cost_of_proofs(rows: &[&Row]) -> Option<String> {
    let proofs = checked_proofs(rows);
    let typical = median(proofs.clone().map(|(row, check)| check / row.seconds))?;
    let total = |part: fn((&Row, f64)) -> f64| proofs.clone().map(part).sum::<f64>();
    let (run, check) = (total(|(row, _)| row.seconds), total(|(_, check)| check));
    let kilobytes = proofs.clone().filter_map(|(row, _)| Some(row.certificate_bytes? as f64 / 1e3));
    Some(format!(
        "{} proofs take {run:.2} s, of which {:.2} s to justify. Checking takes {check:.2} s: {:.2} of \
         that in total, {typical:.2} in the median. Certificates: median {:.0} kB, largest {:.0} kB.",
        proofs.clone().count(),
        total(|(row, _)| row.justify_seconds.unwrap_or(0.0)),
        check / run,
        median(kilobytes.clone())?,
        largest(kilobytes),
    ))
}

fn same_model<'a>(row: &Row, peers: &[&'a Row]) -> Option<&'a Row> {
    peers.iter().copied().find(|peer| peer.model == row.model && peer.contender != row.contender)
}

fn check_against_peer(rows: &[&Row], peer: &str, peers: &[&Row]) -> Option<String> {
    let both = checked_proofs(rows).filter_map(|(row, check)| {
        Some((check, same_model(row, peers).filter(|peer| peer.decided)?.seconds))
    });
    let (check, theirs) = both.reduce(|sum, more| (sum.0 + more.0, sum.1 + more.1))?;
    Some(format!("where both prove, checking takes {check:.2} s and `{peer}` {theirs:.2} s."))
}

/// A run with no bound at all counts as 0.
fn bounds(rows: &[&Row], peer: &str, peers: &[&Row]) -> Option<String> {
    let ratio = |row: &&Row| {
        let theirs =
            same_model(row, peers).filter(|peer| peer.verdict == Verdict::Bounded)?.depth?;
        (!row.decided && theirs > 0).then(|| row.depth.unwrap_or(0) as f64 / theirs as f64)
    };
    let ratios = rows.iter().filter_map(ratio);
    let (count, typical) = (ratios.clone().count(), median(ratios)?);
    Some(format!(
        "on {count} undecided models its bound is {typical:.2} of `{peer}`'s in the median."
    ))
}

#[test]
fn the_median_of_an_even_count_is_between_the_middle_two() {
    assert_eq!(median([4.0, 1.0, 2.0, 9.0].into_iter()), Some(3.0));
    assert_eq!(median([5.0].into_iter()), Some(5.0));
    assert_eq!(median(std::iter::empty()), None);
}
